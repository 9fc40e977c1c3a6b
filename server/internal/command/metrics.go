package command

import (
	"sync"
	"time"

	"github.com/setstore/setstore/server/internal/journal"
	"github.com/setstore/setstore/server/internal/keyspace"
)

// TimeBounds are the upper bounds of Times.Counts.
var TimeBounds = [...]time.Duration{
	5 * time.Microsecond, 25 * time.Microsecond, 100 * time.Microsecond, 250 * time.Microsecond, 500 * time.Microsecond,
	time.Millisecond, 2500 * time.Microsecond, 5 * time.Millisecond, 10 * time.Millisecond, 25 * time.Millisecond,
	100 * time.Millisecond, 250 * time.Millisecond, time.Second, 5 * time.Second,
}

// Times is a histogram. Its last count has no bound.
type Times struct {
	Counts [len(TimeBounds) + 1]uint64
	Sum    time.Duration
}

// add searches from the start, where nearly every command belongs.
func (t *Times) add(took time.Duration) {
	bucket := 0
	for bucket < len(TimeBounds) && took > TimeBounds[bucket] {
		bucket++
	}
	t.Counts[bucket]++
	t.Sum += took
}

// commitWaits times the reply that waits longest for each round of the journal, which is the first.
type commitWaits struct {
	// latest is guarded by the engine's lock, and lets all other replies pass without mu.
	latest uint64

	mu sync.Mutex
	// Replies wait for at most two rounds: the one under way and the next.
	rounds [2]struct {
		position uint64
		since    time.Time
	}
	times Times
}

func (w *commitWaits) held(position uint64, since time.Time) {
	if position <= w.latest {
		return
	}
	w.latest = position
	w.mu.Lock()
	defer w.mu.Unlock()
	round := &w.rounds[position%2]
	round.position, round.since = position, since
}

func (w *commitWaits) released(position uint64) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if round := &w.rounds[position%2]; round.position == position && position != 0 {
		round.position = 0
		w.times.add(time.Since(round.since))
	}
}

// Metrics are an engine's figures at one moment.
type Metrics struct {
	keyspace.Totals
	DataBytes int64
	Journal   journal.Stats
	// Commands has those that have been sent.
	Commands              []Usage
	RunTimes, CommitWaits Times

	Clients, RejectedConnections, EvictedClients int64
	WrongPasswords, ExpiredKeys, ExpiredMembers  int64
}

// Usage counts one command or subcommand. Errors includes the refusals, which are not Calls.
type Usage struct {
	Name          string
	Calls, Errors int64
	Time          time.Duration
}

// Metrics holds up clients only for as long as copying the counters takes.
func (e *Engine) Metrics() Metrics {
	counts := make([]commandStats, len(allCommands))
	e.Lock()
	copy(counts, e.stats.commands)
	m := Metrics{
		Totals: e.keys.Totals(), DataBytes: e.keys.Bytes(), Journal: e.log.Stats(), RunTimes: e.stats.runTimes,
		Clients: int64(len(e.sessions)), RejectedConnections: e.stats.rejectedConnections, EvictedClients: e.stats.evictedClients,
		WrongPasswords: e.stats.wrongPasswords, ExpiredKeys: e.stats.expiredKeys, ExpiredMembers: e.stats.expiredMembers,
	}
	e.Unlock()

	for id, n := range counts {
		if n != (commandStats{}) {
			m.Commands = append(m.Commands, Usage{Name: allCommands[id].fullName(), Calls: n.calls, Errors: n.failed + n.rejected, Time: n.time})
		}
	}
	e.commitWaits.mu.Lock()
	defer e.commitWaits.mu.Unlock()
	m.CommitWaits = e.commitWaits.times
	return m
}
