package journal

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"sync"
	"time"

	"github.com/setstore/setstore/server/internal/consensus"
)

const (
	// asyncLinger is how long Async gathers a batch, to spare the processor an fsync for every few writes.
	asyncLinger = 20 * time.Millisecond
	// Batch buffers are used again, since growing one holds up all clients, until writes pause for bufferRest.
	bufferRest = 100 * time.Millisecond
)

// Start ties the journal to its host and to the other members. The only voter of a store leads when
// it returns. Unless it fails, Run must be called.
func (j *Journal) Start(host Host, network Network) error {
	err := j.attach(host, network)
	for err == nil && j.node.State().Alone && j.tenure.Load() == 0 {
		<-j.stirred
		err = j.step()
	}
	if err != nil {
		j.mailbox.stop()
		j.log.Abandon()
	}
	return err
}

func (j *Journal) attach(host Host, network Network) (err error) {
	j.host, j.network = host, network
	if j.node, err = consensus.New(consensus.Config{
		ID: j.identity.MemberID, Address: j.config.Address, Network: network, Logger: j.config.Logger,
		Notify: func() { signal(j.stirred) },
	}, j.recovered); err != nil {
		return err
	}
	return j.step()
}

// Run does the member's work until ctx ends, then writes what is left and closes the log. After an
// error the fate of the uncommitted batches is unknown: their replies must never be sent.
func (j *Journal) Run(ctx context.Context) error {
	defer close(j.stopped)
	ticks, stopTicks := context.WithCancel(context.Background())
	var ticking sync.WaitGroup
	if j.config.Address != "" {
		ticking.Go(func() { j.keepTicking(ticks) })
	}
	err := j.loop(ctx)
	stopTicks()
	ticking.Wait()
	j.leader.update(func() Leader { return Leader{} })
	j.mailbox.stop()
	j.failCuts(ErrStopped)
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

// keepTicking runs beside the loop, which may be waiting for the disk or for a long command.
func (j *Journal) keepTicking(ctx context.Context) {
	for {
		period := consensus.TickPeriod
		if j.node.State().Alone {
			period = time.Second
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(period):
			j.tick()
		}
	}
}

func (j *Journal) tick() {
	j.node.Tick()
	j.noticeLeader()
}

func (j *Journal) loop(ctx context.Context) error {
	second := time.NewTicker(time.Second)
	defer second.Stop()
	linger, lingering := time.NewTimer(asyncLinger), false
	defer linger.Stop()
	rest := time.NewTimer(bufferRest)
	defer rest.Stop()
	for {
		select {
		case <-ctx.Done():
			j.lead.due = true
			return j.step()
		case <-j.work:
			if lingering = j.gather(lingering); lingering {
				linger.Reset(asyncLinger)
				continue
			}
			j.lead.due = true
			rest.Reset(bufferRest)
		case <-linger.C:
			j.lead.due, lingering = j.lead.due || lingering, false
			rest.Reset(bufferRest)
		case <-j.stirred:
		case <-rest.C:
			j.dropBuffers()
		case <-second.C:
			if err := j.withLog(j.log.Mark); err != nil {
				return err
			}
		}
		if err := j.step(); err != nil {
			return err
		}
	}
}

// gather lets the open batch grow before it takes an fsync. With Async it asks for asyncLinger, unless
// the batch has had some of that, is full, or keeps a write waiting.
func (j *Journal) gather(lingered bool) (linger bool) {
	if !j.config.Async {
		j.yieldToWriters()
		return false
	}
	j.host.Lock()
	defer j.host.Unlock()
	return !lingered && !j.space.awaited && j.keyspace.EffectBytes() < fullBatch
}

// yieldToWriters lets the connections that are ready to run join the batch. Go runs a goroutine that
// has just been woken first, so on one core each fsync would otherwise serve a single connection.
func (j *Journal) yieldToWriters() {
	const maxRounds = 4
	for round, size := 0, -1; round < maxRounds && j.lead.round == nil; round++ {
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

// step does what can be done without waiting for another member or for a job.
func (j *Journal) step() error {
	// A follower whose disk is slow always has more to write, and must get to the rest too.
	const maxPasses = 4
	for passes, progress := 0, true; progress; passes++ {
		if passes == maxPasses {
			signal(j.stirred)
			break
		}
		var err error
		if progress, err = j.pass(); err != nil {
			return err
		}
	}
	j.reloadIfStale()
	j.fetchIfOffered()
	if err := j.topUp(); err != nil {
		return err
	}
	j.compactIfDue()
	j.node.SetCondition(j.full != nil, j.memory.stale || j.leaving.Load())
	j.noticeLeader()
	return j.failure
}

func (j *Journal) pass() (progress bool, err error) {
	for _, call := range j.mailbox.take() {
		if err := call(); err != nil {
			return false, err
		}
	}
	state := j.node.State()
	if err := cmp.Or(j.failure, state.Failure); err != nil {
		return false, err
	}
	j.followRole(state)
	started := j.startRound()
	wrote, err := j.persist()
	if err != nil {
		return false, fmt.Errorf("writing the log: %w", err)
	}
	applied, err := j.applyCommitted()
	return started || wrote || applied, err
}
