package journal

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"time"

	"github.com/setstore/setstore/server/internal/disk"
	"github.com/setstore/setstore/server/internal/snapshot"
	"github.com/setstore/setstore/server/internal/wal"
)

const (
	firstCompactionRetry = time.Second
	lastCompactionRetry  = 5 * time.Minute
	// fullCompactionRetry is the longest pause on a full volume, where deletes may have made the data fit.
	fullCompactionRetry = 10 * time.Second
)

// compaction is the state of writing a snapshot that replaces the log before it.
type compaction struct {
	// cutting is set while it waits for its cut, and job while it writes.
	cutting bool
	job     *job
	backoff time.Duration
	endedAt time.Time
}

func snapshotFiles(fs disk.FS, dir string) disk.Series {
	return disk.Series{FS: fs, Dir: dir, Prefix: "snapshot-", Suffix: ".snap"}
}

// compactionIsDue holds once the log outweighs the last snapshot, which keeps the cost of compacting in
// proportion to the writes, once the volume is full, or when a new member needs a snapshot.
func (j *Journal) compactionIsDue() bool {
	// A member that is catching up may keep the log this many times as long as usual.
	const grace = 4
	c := &j.compaction
	weight, threshold, pause := j.logBytes.Load()+j.spent.Load(), max(j.config.CompactAfter, j.stats.SnapshotBytes), c.backoff
	var due bool
	switch {
	case c.cutting || c.job != nil || j.fetch.accepted || !j.memory.current():
	case j.full != nil:
		due, pause = weight > 0, min(max(pause, firstCompactionRetry), fullCompactionRetry)
	case weight >= threshold && (weight >= grace*threshold || !j.node.LogIsNeeded()):
		due = true
	default:
		due = j.node.State().SnapshotWanted
	}
	return due && j.config.now().Sub(c.endedAt) >= pause && j.node.State().Compactable
}

func (j *Journal) compactIfDue() {
	if !j.compactionIsDue() {
		return
	}
	j.compaction.cutting = true
	if j.lead.term != 0 {
		j.requestCut(j.compact)
		signal(j.stirred)
		return
	}
	j.host.Lock()
	pending := j.takeView(j.compact)
	j.host.Unlock()
	j.completeCut(pending)
}

// compact starts a log file after the cut, and has a job write the snapshot.
func (j *Journal) compact(cut snapshot.Cut, err error) {
	c := &j.compaction
	if c.cutting = false; err != nil {
		return
	}
	if err := j.rotate(cut.Header.Index + 1); err != nil {
		j.host.ViewClosed()
		if disk.IsFull(err) {
			j.finishCompaction(err)
		} else {
			j.failure = fmt.Errorf("starting a log file: %w", err)
		}
		return
	}
	j.host.Lock()
	j.stats.Compacting = true
	j.host.Unlock()
	coveredBytes, coveredWork := j.logBytes.Load(), j.spent.Load()
	var size int64
	c.job = j.startJob(func(ctx context.Context) (err error) {
		header := cut.Header
		size, err = writeSnapshot(ctx, j.config.FS, j.config.Dir, cut)
		cut = snapshot.Cut{}
		if j.host.ViewClosed(); err != nil {
			return err
		}
		j.node.Compacted(header)
		return removeSuperseded(j.config.FS, j.config.Dir, header.Index)
	}, func(err error) error {
		if j.finishCompaction(err); err == nil {
			j.config.Logger.Info("compacted the log", "logBytes", coveredBytes, "snapshotBytes", size)
			j.logBytes.Add(-coveredBytes)
			j.spent.Add(-coveredWork)
			j.host.Lock()
			defer j.host.Unlock()
			j.stats.SnapshotBytes, j.stats.SnapshotAt = size, j.config.now()
		}
		return nil
	})
}

func (j *Journal) finishCompaction(err error) {
	c := &j.compaction
	c.job, c.endedAt = nil, j.config.now()
	switch {
	case errors.Is(err, context.Canceled) || errors.Is(err, ErrNotLeader):
		err = nil
	case err != nil:
		c.backoff = min(max(2*c.backoff, firstCompactionRetry), lastCompactionRetry)
		j.config.Logger.Error("could not compact the log", "error", err)
	default:
		c.backoff = 0
	}
	j.host.Lock()
	defer j.host.Unlock()
	j.stats.Compacting, j.stats.CompactionError = false, err
}

// rotate starts a log file for the entries from firstIndex on. It leaves behind room that a large
// write claimed and did not use.
func (j *Journal) rotate(firstIndex uint64) error {
	tail, err := j.node.Entries(firstIndex, math.MaxUint64)
	if err != nil {
		return err
	}
	j.host.Lock()
	j.logLock.Lock()
	defer j.logLock.Unlock()
	if j.log.End().Segment == firstIndex {
		j.host.Unlock()
		return nil
	}
	room := min(j.log.Room(), j.pending()+j.kept(usualRoom))
	j.space.room, j.reported.room = room, room
	j.host.Unlock()
	return j.node.UseDisk(func() error {
		at, err := j.log.Rotate(firstIndex, j.node.HardState(), tail, room)
		if err == nil {
			j.node.Moved(tail, at)
		}
		return err
	})
}

func writeSnapshot(ctx context.Context, fs disk.FS, dir string, cut snapshot.Cut) (size int64, err error) {
	err = disk.WriteFile(fs, snapshotFiles(fs, dir).Path(cut.Header.Index), func(out io.Writer) error {
		size, err = snapshot.Write(ctx, out, cut)
		return err
	})
	return size, err
}

// removeSuperseded deletes what the durable snapshot at index has replaced.
func removeSuperseded(fs disk.FS, dir string, index uint64) error {
	return errors.Join(snapshotFiles(fs, dir).RemoveBefore(index), wal.RemoveBefore(fs, dir, index+1))
}
