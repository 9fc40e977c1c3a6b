package journal

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"slices"
	"time"

	"go.etcd.io/raft/v3/raftpb"

	"github.com/setstore/setstore/server/internal/consensus"
	"github.com/setstore/setstore/server/internal/disk"
	"github.com/setstore/setstore/server/internal/keyspace"
	"github.com/setstore/setstore/server/internal/snapshot"
	"github.com/setstore/setstore/server/internal/wal"
)

// replayRate is about how many bytes of ordinary log are replayed in a second.
const replayRate = 32 << 20

// Open loads what a journal knows to be committed into an empty keyspace. Start must follow.
func Open(ctx context.Context, config Config, into *keyspace.Keyspace) (*Journal, error) {
	j, _, err := open(ctx, config, into)
	if err != nil {
		return nil, err
	}
	if err := j.checkAddress(); err != nil {
		j.log.Abandon()
		return nil, err
	}
	return j, nil
}

// open also returns the entries that are not known to be committed.
func open(ctx context.Context, config Config, into *keyspace.Keyspace) (*Journal, []*raftpb.Entry, error) {
	if config.now == nil {
		config.now, config.spawn = time.Now, func(job func()) { go job() }
	}
	j := &Journal{
		config: config, keyspace: into, mailbox: mailbox{jobs: map[*job]struct{}{}},
		work: make(chan struct{}, 1), stirred: make(chan struct{}, 1), stopped: make(chan struct{}),
	}
	j.memory.renew()
	files, dir := config.FS, config.Dir
	// A killed process may have renamed files that the directory does not durably hold yet.
	if err := errors.Join(disk.RemovePartial(files, dir), files.Remove(fetchedPath(dir)), files.SyncDir(dir), files.SyncDir(filepath.Dir(dir))); err != nil {
		return nil, nil, err
	}
	index, err := newestSnapshot(files, dir)
	if err != nil {
		return nil, nil, err
	}
	if config.Loaded {
		into = nil
	}
	header, size, err := readSnapshot(ctx, files, dir, index, into)
	if err != nil {
		return nil, nil, err
	}
	j.stats.SnapshotBytes, j.stats.SnapshotAt = size, header.TakenAt
	start := config.now()
	uncommitted, err := j.replayLog(ctx, header)
	if err != nil {
		return nil, nil, err
	}
	// A log can be short and still slow to replay, and should then be compacted soon.
	j.spent.Store(max(int64(config.now().Sub(start)/time.Second)*replayRate-j.logBytes.Load(), 0))
	if err = j.checkIdentity(header); err == nil {
		err = removeSuperseded(files, dir, index)
	}
	if err != nil {
		j.log.Abandon()
	}
	return j, uncommitted, err
}

// newestSnapshot never falls back on an older one: damage is for a person to look at.
func newestSnapshot(files disk.FS, dir string) (uint64, error) {
	series := snapshotFiles(files, dir)
	indexes, err := series.Numbers()
	if err != nil {
		return 0, err
	}
	if len(indexes) == 0 {
		return 0, disk.Damaged(series.Pattern(), "it is missing")
	}
	return indexes[len(indexes)-1], nil
}

// readSnapshot loads a snapshot, or without a keyspace reads only its header.
func readSnapshot(ctx context.Context, files disk.FS, dir string, index uint64, into *keyspace.Keyspace) (header snapshot.Header, size int64, err error) {
	path := snapshotFiles(files, dir).Path(index)
	err = disk.ReadFile(files, path, func(in *io.SectionReader) error {
		if size = in.Size(); into == nil {
			header, err = snapshot.ReadHeader(in)
		} else {
			header, err = snapshot.Read(ctx, in, into)
		}
		if err == nil && header.Index != index {
			err = fmt.Errorf("its header says that it ends at entry %d", header.Index)
		}
		if _, unreadable := errors.AsType[*fs.PathError](err); err == nil || unreadable || ctx.Err() != nil {
			return err
		}
		return disk.Damaged(path, "%w", err)
	})
	return header, size, err
}

// replayLog applies the entries that the log knows to be committed, and returns the rest.
func (j *Journal) replayLog(ctx context.Context, header snapshot.Header) (pending []*raftpb.Entry, err error) {
	files, dir, applied := j.config.FS, j.config.Dir, header.Index
	j.recovered = consensus.NewLog(header, func(from wal.Position, visit func([]*raftpb.Entry) bool) error {
		return wal.Read(files, dir, from, visit)
	}, j.window())
	j.log, err = wal.Open(files, dir, header.Index+1, j.config.Logger, func(at wal.Position, state wal.State, entries []*raftpb.Entry) error {
		for i, entry := range entries {
			index, last := entry.GetIndex(), applied+uint64(len(pending))
			if index < at.Segment || index > last+1 || i > 0 && index != entries[i-1].GetIndex()+1 {
				return fmt.Errorf("entry %d cannot follow entry %d", index, last)
			}
			// A new file repeats the end of the one before, some of which may have been applied.
			if index > applied {
				pending = append(pending[:index-applied-1], entry)
				j.logBytes.Add(int64(len(entry.GetData())))
			}
		}
		if state.Commit > applied+uint64(len(pending)) {
			return fmt.Errorf("entry %d is committed and missing", state.Commit)
		}
		j.recovered.Add(at, state, entries)
		committed := pending[:max(state.Commit, applied)-applied]
		for _, entry := range committed {
			if _, err := j.recovered.Apply(entry); err != nil {
				return err
			}
			if err := applyBatch(j.keyspace, entry); err != nil {
				return err
			}
		}
		applied, pending = applied+uint64(len(committed)), slices.Delete(pending, 0, len(committed))
		return ctx.Err()
	})
	if err != nil && ctx.Err() != nil {
		err = ctx.Err()
	}
	return pending, err
}

func (j *Journal) checkIdentity(header snapshot.Header) error {
	j.identity = j.log.Identity()
	path := snapshotFiles(j.config.FS, j.config.Dir).Path(header.Index)
	switch {
	case j.identity.StoreID != header.StoreID:
		return disk.Damaged(path, "it belongs to store %s, and the log beside it to store %s", header.StoreID, j.identity.StoreID)
	case !consensus.MembersOf(header).Has(j.identity.MemberID):
		return disk.Damaged(path, "it does not name the log's member")
	}
	return nil
}

func (j *Journal) checkAddress() error {
	_, members := j.recovered.Applied()
	self, member := members.Find(j.identity.MemberID)
	if !member && j.config.Address == "" {
		return consensus.ErrRemoved
	}
	if !member || len(members) == 1 || self.Address == j.config.Address {
		return nil
	}
	return fmt.Errorf("the store has %d members, and the others know this one as %s: give --peer-listen and that --peer-address, "+
		"or use --recover if they are gone for good", len(members), self.Address)
}
