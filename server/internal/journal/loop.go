package journal

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"time"

	"go.etcd.io/raft/v3"
	"go.etcd.io/raft/v3/raftpb"

	"github.com/setstore/setstore/server/internal/keyspace"
	"github.com/setstore/setstore/server/internal/wal"
)

// Start ties the journal to its host. After it, commands may run, and Run must be called.
func (j *Journal) Start(host Host) error {
	j.host = host
	return j.topUp()
}

// Run commits batches until ctx ends, then commits what is left and closes the log. After an error
// the fate of the uncommitted batches is unknown: their replies must never be sent.
func (j *Journal) Run(ctx context.Context) error {
	defer close(j.stopped)
	err := j.loop(ctx)
	j.compaction.stop()
	if err != nil {
		// Commands that are still running must not reach the closed log.
		j.host.Lock()
		defer j.host.Unlock()
		j.space.full = err
		j.log.Abandon()
		return err
	}
	return j.log.Close()
}

func (j *Journal) loop(ctx context.Context) error {
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	linger := time.NewTimer(asyncLinger)
	defer linger.Stop()
	rest := time.NewTimer(bufferRest)
	defer rest.Stop()
	for {
		var err error
		select {
		case <-ctx.Done():
			_, err = j.commitBatch(false)
			return err
		case <-j.work:
			j.gather(linger)
			_, err = j.commitBatch(false)
			rest.Reset(bufferRest)
		case <-rest.C:
			j.dropBuffers()
		case request := <-j.cutRequests:
			err = j.answerCut(request)
		case outcome := <-j.compaction.done:
			j.finishCompaction(outcome)
		case <-ticker.C:
			err = j.withLog(j.log.Mark)
		}
		if err == nil {
			err = j.topUp()
		}
		if err == nil {
			err = j.compactIfDue()
		}
		if err != nil {
			return err
		}
	}
}

// gather lets the open batch grow before it takes an fsync. With Async that is for asyncLinger, or
// until it is full or a write has to wait for it.
func (j *Journal) gather(linger *time.Timer) {
	if !j.config.Async {
		j.yieldToWriters()
		return
	}
	j.host.Lock()
	waiting := j.space.awaited || j.keyspace.EffectBytes() >= fullBatch
	j.host.Unlock()
	if !waiting {
		linger.Reset(asyncLinger)
		select {
		case <-linger.C:
		case <-j.work:
		}
	}
}

// yieldToWriters lets the connections that are ready to run join the batch. Go runs a goroutine that
// has just been woken first, so on one core each fsync would otherwise serve a single connection.
func (j *Journal) yieldToWriters() {
	const maxRounds = 4
	for round, size := 0, -1; round < maxRounds; round++ {
		runtime.Gosched()
		j.host.Lock()
		before := size
		size = j.keyspace.EffectBytes()
		j.host.Unlock()
		if size == before {
			return
		}
	}
}

// commitBatch commits the open batch. If asked, it returns a view that holds just what is committed then.
func (j *Journal) commitBatch(withView bool) (*keyspace.View, error) {
	batch, view := j.seal(withView)
	if len(batch) == 0 {
		return view, nil
	}
	if err := j.node.Propose(batch); err != nil {
		return nil, fmt.Errorf("proposing a batch: %w", err)
	}
	// The keyspace has the batch's effects already.
	if err := j.settle(func([]byte) error { return nil }); err != nil {
		return nil, err
	}
	if last, _ := j.storage.LastIndex(); last != j.applied.index {
		return nil, errors.New("a batch was written and did not commit")
	}
	if j.spare = nil; int64(cap(batch)) <= j.config.MaxPending {
		j.spare = batch
	}

	j.host.Lock()
	j.batches.committed, j.batches.sealedBytes = j.batches.sealed, 0
	j.space.room = j.log.Room()
	j.stats.LogBytes += int64(len(batch))
	position := j.batches.committed
	j.host.Unlock()
	j.host.Release(position)
	return view, nil
}

func (j *Journal) dropBuffers() {
	j.host.Lock()
	defer j.host.Unlock()
	if j.spare = nil; j.keyspace.EffectBytes() == 0 {
		j.keyspace.TakeEffects(nil)
	}
}

func (j *Journal) seal(withView bool) (batch []byte, view *keyspace.View) {
	j.host.Lock()
	defer j.host.Unlock()
	if withView {
		view = j.keyspace.View()
		j.host.ViewOpened()
	}
	if j.keyspace.EffectBytes() == 0 {
		return nil, view
	}
	batch = j.keyspace.TakeEffects(j.spare)
	b := &j.batches
	b.sealed, b.sealedBytes = b.sealed+1, int64(len(batch))
	b.sealedOpenedAt, b.openedAt = b.openedAt, time.Time{}
	return batch, view
}

// settle does what Raft asks until it asks nothing more, and passes committed batches to apply.
func (j *Journal) settle(apply func(batch []byte) error) error {
	for j.node.HasReady() {
		ready := j.node.Ready()
		if !raft.IsEmptyHardState(ready.HardState) {
			j.state = wal.State{Term: ready.GetTerm(), Vote: ready.GetVote(), Commit: ready.GetCommit()}
		}
		// A new commit index alone needs no write: it goes out with the next entry.
		if ready.MustSync {
			if err := j.withLog(func() error { return j.log.Append(j.state, ready.Entries) }); err != nil {
				return fmt.Errorf("writing the log: %w", err)
			}
		}
		if err := j.storage.Append(ready.Entries); err != nil {
			return err
		}
		for _, entry := range ready.CommittedEntries {
			if err := j.applyEntry(entry, apply); err != nil {
				return err
			}
		}
		j.node.Advance(ready)
	}
	// No follower will ask for what is applied.
	if err := j.storage.Compact(j.applied.index); !errors.Is(err, raft.ErrCompacted) {
		return err
	}
	return nil
}

func (j *Journal) applyEntry(entry *raftpb.Entry, apply func(batch []byte) error) error {
	if entry.GetType() != raftpb.EntryNormal {
		return fmt.Errorf("entry %d changes the store's members, which this server cannot do", entry.GetIndex())
	}
	if err := apply(entry.GetData()); err != nil {
		return fmt.Errorf("entry %d: %w", entry.GetIndex(), err)
	}
	j.applied = entryID{term: entry.GetTerm(), index: entry.GetIndex()}
	return nil
}
