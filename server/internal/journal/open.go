package journal

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"time"

	"github.com/google/uuid"
	"go.etcd.io/raft/v3"
	"go.etcd.io/raft/v3/raftpb"

	"github.com/setstore/setstore/server/internal/disk"
	"github.com/setstore/setstore/server/internal/keyspace"
	"github.com/setstore/setstore/server/internal/snapshot"
	"github.com/setstore/setstore/server/internal/wal"
)

// replayRate is about how many bytes of ordinary log are replayed in a second.
const replayRate = 32 << 20

// Empty writes the first snapshot of a store with no data.
func Empty(out io.Writer, header snapshot.Header) error {
	_, err := snapshot.Write(context.Background(), out, snapshot.NewCut(header, keyspace.New().View()))
	return err
}

// Create starts a store with one member in dir, which must not exist. The directory appears
// whole or not at all, so whatever is missing from it later is damage.
func Create(files disk.FS, dir string, storeID uuid.UUID, first func(io.Writer, snapshot.Header) error) error {
	staging := dir + ".new"
	if err := errors.Join(files.Remove(staging), files.MakeDir(staging), disk.SyncAncestors(files, filepath.Dir(dir))); err != nil {
		return err
	}
	// Raft keeps zero and the top of the range for itself.
	identity := wal.Identity{StoreID: storeID, MemberID: 1 + rand.Uint64N(math.MaxInt64)}
	header := snapshot.Header{StoreID: storeID, Term: 1, Index: 1, Voters: []uint64{identity.MemberID}, TakenAt: time.Now().UTC()}
	if err := disk.WriteFile(files, snapshotFiles(files, staging).Path(header.Index), func(out io.Writer) error { return first(out, header) }); err != nil {
		return err
	}
	if err := wal.Create(files, staging, identity, header.Index+1, wal.State{Term: 1, Commit: 1}, roomTarget); err != nil {
		return err
	}
	if err := files.Rename(staging, dir); err != nil {
		return err
	}
	return files.SyncDir(filepath.Dir(dir))
}

// Open loads a journal into an empty keyspace, and returns once this member leads and has applied
// its whole log.
func Open(ctx context.Context, config Config, into *keyspace.Keyspace) (*Journal, error) {
	j := &Journal{
		config: config, keyspace: into, storage: raft.NewMemoryStorage(),
		work: make(chan struct{}, 1), cutRequests: make(chan cutRequest), stopped: make(chan struct{}),
	}
	// A killed process may have renamed files that the directory does not durably hold yet.
	if err := errors.Join(disk.RemovePartial(config.FS, config.Dir), config.FS.SyncDir(config.Dir), config.FS.SyncDir(filepath.Dir(config.Dir))); err != nil {
		return nil, err
	}
	header, err := j.loadSnapshot(ctx)
	if err != nil {
		return nil, err
	}
	start := time.Now()
	uncommitted, err := j.replayLog(ctx, header)
	if err != nil {
		return nil, err
	}
	// A log can be short and still slow to replay, and should then be compacted soon.
	j.spent = max(int64(time.Since(start)/time.Second)*replayRate-j.stats.LogBytes, 0)
	if err = j.lead(uncommitted); err == nil {
		err = removeSuperseded(config.FS, config.Dir, header.Index)
	}
	if err != nil {
		j.log.Abandon()
		return nil, err
	}
	return j, nil
}

// loadSnapshot never falls back on an older snapshot: damage is for a person to look at.
func (j *Journal) loadSnapshot(ctx context.Context) (header snapshot.Header, err error) {
	files := snapshotFiles(j.config.FS, j.config.Dir)
	indexes, err := files.Numbers()
	if err != nil {
		return header, err
	}
	if len(indexes) == 0 {
		return header, disk.Damaged(files.Pattern(), "it is missing")
	}
	index := indexes[len(indexes)-1]
	err = disk.ReadFile(j.config.FS, files.Path(index), func(in *io.SectionReader) error {
		j.stats.SnapshotBytes = in.Size()
		if j.config.Loaded {
			header, err = snapshot.ReadHeader(in)
		} else {
			header, err = snapshot.Read(ctx, in, j.keyspace)
		}
		if err == nil && header.Index != index {
			err = fmt.Errorf("its header says that it ends at entry %d", header.Index)
		}
		if _, unreadable := errors.AsType[*fs.PathError](err); err == nil || unreadable || ctx.Err() != nil {
			return err
		}
		return disk.Damaged(files.Path(index), "%w", err)
	})
	j.applied, j.voters, j.stats.SnapshotAt = entryID{header.Term, header.Index}, header.Voters, header.TakenAt
	return header, err
}

// replayLog applies the entries that the log knows to be committed, and returns the rest.
func (j *Journal) replayLog(ctx context.Context, header snapshot.Header) (pending []*raftpb.Entry, err error) {
	j.log, err = wal.Open(j.config.FS, j.config.Dir, header.Index+1, j.config.Logger, func(state wal.State, entries []*raftpb.Entry) error {
		j.state = state
		for _, entry := range entries {
			at := entry.GetIndex() - j.applied.index - 1
			if entry.GetIndex() <= j.applied.index || at > uint64(len(pending)) {
				return fmt.Errorf("entry %d cannot follow entry %d", entry.GetIndex(), j.applied.index+uint64(len(pending)))
			}
			pending = append(pending[:at], entry)
			j.stats.LogBytes += int64(len(entry.GetData()))
		}
		if state.Commit > j.applied.index+uint64(len(pending)) {
			return fmt.Errorf("entry %d is committed and missing", state.Commit)
		}
		for j.applied.index < state.Commit {
			if err := j.applyEntry(pending[0], j.keyspace.Apply); err != nil {
				return err
			}
			pending = slices.Delete(pending, 0, 1)
		}
		return ctx.Err()
	})
	if err != nil {
		if ctx.Err() != nil {
			err = ctx.Err()
		}
		return nil, err
	}
	j.identity = j.log.Identity()
	path := snapshotFiles(j.config.FS, j.config.Dir).Path(header.Index)
	switch {
	case j.identity.StoreID != header.StoreID:
		err = disk.Damaged(path, "it belongs to store %s, and the log beside it to store %s", header.StoreID, j.identity.StoreID)
	case !slices.Equal(j.voters, []uint64{j.identity.MemberID}):
		err = disk.Damaged(path, "it does not name the log's member as the store's only one")
	}
	if err != nil {
		j.log.Abandon()
	}
	return pending, err
}

// lead starts Raft and wins its election, which commits the entries that were not known to be committed.
func (j *Journal) lead(uncommitted []*raftpb.Entry) (err error) {
	err = errors.Join(
		j.storage.ApplySnapshot(&raftpb.Snapshot{Metadata: &raftpb.SnapshotMetadata{
			Term: new(j.applied.term), Index: new(j.applied.index), ConfState: &raftpb.ConfState{Voters: j.voters},
		}}),
		j.storage.Append(uncommitted),
		j.storage.SetHardState(&raftpb.HardState{Term: new(j.state.Term), Vote: new(j.state.Vote), Commit: new(j.applied.index)}),
	)
	if err != nil {
		return err
	}
	j.node, err = raft.NewRawNode(&raft.Config{
		ID: j.identity.MemberID, Storage: j.storage, Applied: j.applied.index,
		ElectionTick: 10, HeartbeatTick: 1, MaxSizePerMsg: 1 << 20, MaxInflightMsgs: 256,
		PreVote: true, CheckQuorum: true, DisableProposalForwarding: true,
		Logger: &raft.DefaultLogger{Logger: slog.NewLogLogger(j.config.Logger.Handler(), slog.LevelDebug)},
	})
	if err != nil {
		return err
	}
	if err := j.node.Campaign(); err != nil {
		return err
	}
	return j.settle(func(batch []byte) error {
		if err := j.keyspace.Apply(batch); err != nil {
			return disk.Damaged(j.log.Path(), "%w", err)
		}
		return nil
	})
}
