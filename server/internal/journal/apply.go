package journal

import (
	"context"
	"fmt"
	"time"

	"go.etcd.io/raft/v3/raftpb"

	"github.com/setstore/setstore/server/internal/disk"
	"github.com/setstore/setstore/server/internal/keyspace"
)

// memory is how the keyspace stands to the log.
type memory struct {
	// stale says that the keyspace is not what the applied entries make, and must be loaded again.
	stale bool
	// job is applying entries, or loading.
	job *job
	// valid ends when the keyspace is dropped, and its views with it.
	valid context.Context
	drop  context.CancelCauseFunc
}

func (m *memory) current() bool { return !m.stale && m.job == nil }

func (m *memory) renew() { m.valid, m.drop = context.WithCancelCause(context.Background()) }

// applyCommitted takes the next committed entries. It leaves other members' batches to a job.
func (j *Journal) applyCommitted() (applied bool, err error) {
	if !j.memory.current() {
		return false, nil
	}
	entries := j.node.NextEntries()
	switch {
	case len(entries) == 0:
		return false, nil
	case entries[0].GetType() != raftpb.EntryNormal:
		return true, j.applyChange(entries)
	case j.lead.term != 0:
		j.applyOwn(entries)
		return true, nil
	}
	// A follower that is always busy would otherwise never get to compact.
	j.compactIfDue()
	j.memory.job = j.startJob(func(ctx context.Context) error { return j.applyBatches(ctx, entries) }, func(err error) error {
		if j.memory.job = nil; err == nil {
			j.node.Applied(entries)
		}
		return err
	})
	return false, nil
}

// applyOwn takes the entries of a tenure, whose effects the keyspace has already.
func (j *Journal) applyOwn(entries []*raftpb.Entry) {
	for i, entry := range entries {
		if entry.GetTerm() != j.lead.term {
			j.endTenure()
			return
		}
		if j.node.Applied(entries[i : i+1]); len(entry.GetData()) > 0 {
			j.commitRound()
		}
	}
}

func (j *Journal) applyChange(entries []*raftpb.Entry) error {
	// A member that forgot a change in a crash could wait for ever for one that is gone.
	state := j.node.HardState()
	state.Commit = max(state.Commit, entries[0].GetIndex())
	if err := j.withLog(func() error { return j.log.Append(state, nil) }); err != nil {
		return fmt.Errorf("writing the log: %w", err)
	}
	j.node.Applied(entries)
	j.host.Lock()
	defer j.host.Unlock()
	j.rounds.confirms = !j.config.Async && !j.node.State().SoleVoter
	return nil
}

// applyBatches waits for memory as the leader's writes do. The entries are on disk, so that holds up no commit.
func (j *Journal) applyBatches(ctx context.Context, entries []*raftpb.Entry) error {
	const recheck = 10 * time.Millisecond
	for _, entry := range entries {
		for j.host.Lock(); j.host.Pressed(); j.host.Lock() {
			j.host.Unlock()
			if time.Sleep(recheck); ctx.Err() != nil {
				return ctx.Err()
			}
		}
		err := j.keyspace.ApplyWith(entry.GetData(), func(members int64, compute func()) {
			j.Spend(members)
			j.host.Unlock()
			defer j.host.Lock()
			compute()
		})
		j.host.Unlock()
		if err != nil {
			return disk.Damaged(j.config.Dir, "entry %d: %w", entry.GetIndex(), err)
		}
	}
	return nil
}

// reloadIfStale drops a stale keyspace before it loads the new one, so that there is room for that.
func (j *Journal) reloadIfStale() {
	m := &j.memory
	if !m.stale || m.job != nil {
		return
	}
	m.drop(ErrNotLeader)
	if j.compaction.job != nil {
		return
	}
	j.replaceKeyspace(keyspace.New(), true)
	loaded, start := keyspace.New(), j.config.now()
	m.job = j.startJob(func(ctx context.Context) error { return j.load(ctx, loaded) }, func(err error) error {
		if m.job = nil; err == nil {
			m.stale = false
			m.renew()
			j.replaceKeyspace(loaded, false)
			j.config.Logger.Info("loaded the store again", "took", j.config.now().Sub(start).Round(time.Millisecond))
		}
		return err
	})
}

func (j *Journal) replaceKeyspace(keys *keyspace.Keyspace, reloading bool) {
	j.host.Lock()
	defer j.host.Unlock()
	j.keyspace, j.stats.Reloading = keys, reloading
	j.host.Replace(keys)
}

// load reads the snapshot and the applied entries. Neither changes while the keyspace is stale.
func (j *Journal) load(ctx context.Context, into *keyspace.Keyspace) error {
	next := j.node.Snapshot().Index
	if _, _, err := readSnapshot(ctx, j.config.FS, j.config.Dir, next, into); err != nil {
		return err
	}
	for applied, _ := j.node.Position(); next < applied.Index && ctx.Err() == nil; {
		entries, err := j.node.Entries(next+1, fullBatch)
		if err != nil {
			return err
		}
		for _, entry := range entries[:min(uint64(len(entries)), applied.Index-next)] {
			if err := applyBatch(into, entry); err != nil {
				return disk.Damaged(j.config.Dir, "%w", err)
			}
			next++
		}
	}
	return ctx.Err()
}

// applyBatch applies an entry's effects, if it holds any.
func applyBatch(into *keyspace.Keyspace, entry *raftpb.Entry) error {
	if entry.GetType() != raftpb.EntryNormal {
		return nil
	}
	if err := into.Apply(entry.GetData()); err != nil {
		return fmt.Errorf("entry %d: %w", entry.GetIndex(), err)
	}
	return nil
}
