package main

import (
	"fmt"
	"path"
	"time"

	"github.com/setstore/setstore/server/admin"
)

// What the operator asks of a server, and the nearest that Redis has.

const (
	snapshotName = "bench"
	largestSets  = 10
)

// snapshotUnderWrites saves a store of so many members. Meanwhile it keeps adding extra to key and
// removing it, since a copy-on-write snapshot costs most when it is written to.
func (s *server) snapshotUnderWrites(key, extra string, members int) error {
	if err := s.startSnapshot(); err != nil {
		return err
	}
	return await("the snapshot", 10*time.Millisecond, func() (bool, error) {
		for _, command := range []string{"SADD", "SREM"} {
			if err := s.expect(1, command, key, extra); err != nil {
				return false, err
			}
		}
		return s.snapshotDone(int64(members))
	})
}

func (s *server) startSnapshot() error {
	if s.engine == redis {
		if err := s.send("BGSAVE"); err != nil {
			return err
		}
		_, err := s.line('+')
		return err
	}
	ctx, cancel := s.patientContext()
	defer cancel()
	_, err := s.admin.StartSnapshot(ctx, snapshotName, admin.SnapshotRequest{Largest: largestSets})
	return err
}

func (s *server) snapshotDone(members int64) (bool, error) {
	if s.engine == redis {
		info, err := s.info("persistence")
		if status := info["rdb_last_bgsave_status"]; err == nil && status != "ok" {
			err = fmt.Errorf("BGSAVE ended with status %q", status)
		}
		return info["rdb_bgsave_in_progress"] == "0", err
	}
	ctx, cancel := s.patientContext()
	defer cancel()
	snapshot, err := s.admin.Snapshot(ctx, snapshotName)
	switch {
	case err != nil || snapshot.State == admin.SnapshotRunning:
		return false, err
	case snapshot.State == admin.SnapshotFailed:
		return false, fmt.Errorf("the snapshot failed: %s", snapshot.Error)
	case snapshot.Members != members && snapshot.Members != members+1:
		return false, fmt.Errorf("the snapshot has %d members, want %d", snapshot.Members, members)
	}
	return true, nil
}

var watchedPatterns = []string{
	"*", "user:*", "user:1*", "user:2?", "user:*7", "user:[3-5]*0", "*:42*", "*99*", "user:123", "online:*",
}

// A tally sums the sets that match each of watchedPatterns.
type tally []admin.PatternSize

func newTally() tally {
	t := make(tally, len(watchedPatterns))
	for i, pattern := range watchedPatterns {
		t[i].Pattern = pattern
	}
	return t
}

func (t tally) add(key string, cardinality int) {
	for i := range t {
		if matched, _ := path.Match(t[i].Pattern, key); matched {
			t[i].Sets++
			t[i].Cardinality += int64(cardinality)
		}
	}
}

func (s *server) pollCardinalities() (tally, error) {
	if s.engine == redis {
		return s.scanCardinalities()
	}
	ctx, cancel := s.patientContext()
	defer cancel()
	answer, err := s.admin.Cardinalities(ctx, admin.CardinalitiesRequest{Largest: largestSets, Watch: watchedPatterns})
	return answer.Watched, err
}

// scanCardinalities makes one pass of SCAN, with a pipeline of SCARD for each page.
func (c *client) scanCardinalities() (tally, error) {
	t := newTally()
	for cursor := "0"; ; {
		var keys []string
		var counts script
		var err error
		cursor, err = c.scanPage(func(key []byte) {
			keys = append(keys, string(key))
			counts.add("SCARD", string(key))
		}, "SCAN", cursor, "COUNT", "1000")
		if err != nil {
			return nil, err
		}
		err = c.play(counts, func() error {
			n, err := c.number(':')
			t.add(keys[0], n)
			keys = keys[1:]
			return err
		})
		if err != nil || cursor == "0" {
			return t, err
		}
	}
}
