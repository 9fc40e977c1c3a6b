// Package command runs clients' commands against a keyspace, one bounded slice of a pipeline at a time.
package command

import (
	"crypto/rand"
	"encoding/hex"
	"log/slog"
	mathrand "math/rand/v2"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/setstore/setstore/server/internal/journal"
	"github.com/setstore/setstore/server/internal/keyspace"
	"github.com/setstore/setstore/server/internal/pace"
	"github.com/setstore/setstore/server/internal/resp"
)

// sliceTime is how long one client, or the removal of expired data, may keep the others waiting.
const sliceTime = 250 * time.Microsecond

// Config is what an engine needs beside its data. Sizes are in bytes.
type Config struct {
	// Passwords returns those now in force. A change ends no session.
	Passwords func() *Passwords
	// MaxMemory is zero for no limit.
	MaxMemory                 int64
	MaxClients, MaxTLSClients int
	Requests                  resp.RequestLimits
	MaxClientReplies          int64
	MaxTotalReplies           int64
	// Pressed reports whether views hold so much memory that writes must wait.
	Pressed func() bool
	// Carry is needed once the store has other members.
	Carry Carrier

	// These only show in INFO and CONFIG GET.
	Async                bool
	Port                 int
	Version, PeerAddress string

	Logger *slog.Logger
}

// Engine serves the clients of one store. It is the journal's Host.
type Engine struct {
	config  Config
	runID   string
	started time.Time
	replies resp.Shared
	// views counts the open views of the data, which keep old copies of what is written meanwhile.
	views atomic.Int64
	// scratch bounds the memory of large results of set algebra that are being sent.
	scratch        *semaphore.Weighted
	scratchWaiters atomic.Int64
	commitWaits    commitWaits
	pacer          *pace.Pacer
	// roused ends the rest of housekeeping.
	roused chan struct{}

	door sync.Mutex
	// lock guards all that follows, and every Session.
	lock sync.Mutex
	keys *keyspace.Keyspace
	log  *journal.Journal
	rng  *mathrand.Rand
	// leads is set while commands may run.
	leads   bool
	resting bool
	// woken is closed when a command that had to wait may try again. It is nil while none waits.
	woken chan struct{}

	// The slice in progress: its session (nil for background work) and that session's replies, when
	// it began, and the time in Unix milliseconds for all its commands.
	current   *Session
	out       resp.Writer
	enteredAt time.Time
	elapsed   time.Duration
	now       int64
	removals  int
	member    []byte
	integers  []int64

	sessions       map[int64]*Session
	secureSessions int
	lastSessionID  int64
	draining       bool
	watchers       watchers
	tracking       tracking
	pins           pins
	pressure       pressure
	nextAuthAt     time.Time
	stats          stats
	slowlog        slowlog
}

// NewEngine returns an engine for a loaded keyspace and its journal.
func NewEngine(config Config, keys *keyspace.Keyspace, log *journal.Journal) *Engine {
	var seed [52]byte
	_, _ = rand.Read(seed[:]) // It never fails.
	e := &Engine{
		config: config, runID: hex.EncodeToString(seed[32:]), started: time.Now(), roused: make(chan struct{}, 1),
		log: log, pacer: pace.New(runtime.GOMAXPROCS(0)), rng: mathrand.New(mathrand.NewChaCha8([32]byte(seed[:32]))),
		sessions: map[int64]*Session{}, watchers: watchers{}, tracking: newTracking(config.MaxClientReplies / 2),
		stats: stats{commands: make([]commandStats, len(allCommands))},
	}
	e.replies = resp.Shared{Gate: new(resp.Gate), Total: resp.NewBudget(config.MaxTotalReplies), Streams: e}
	e.scratch = semaphore.NewWeighted(e.scratchLimit())
	e.Replace(keys)
	return e
}

// Lock takes the engine's lock. Whoever waits for it holds the door, so a client that has just had a
// slice cannot take another first, as it could with one mutex.
func (e *Engine) Lock() {
	e.door.Lock()
	defer e.door.Unlock()
	e.lock.Lock()
}

// Unlock releases the engine's lock.
func (e *Engine) Unlock() { e.lock.Unlock() }

// Wake implements journal.Host.
func (e *Engine) Wake() {
	if e.woken != nil {
		close(e.woken)
		e.woken = nil
	}
}

// Release implements journal.Host.
func (e *Engine) Release(position uint64) {
	e.commitWaits.released(position)
	e.replies.Gate.Open(position)
}

// ViewOpened implements journal.Host and resp.Streams.
func (e *Engine) ViewOpened() { e.views.Add(1) }

// ViewClosed implements journal.Host and resp.Streams.
func (e *Engine) ViewClosed() { e.views.Add(-1) }

// Inspect lets read look at the data and the journal's figures. It holds up all clients, so it must be quick.
func (e *Engine) Inspect(read func(*keyspace.Keyspace, journal.Stats)) {
	e.Lock()
	defer e.Unlock()
	read(e.keys, e.log.Stats())
}

// enter starts a slice.
func (e *Engine) enter(s *Session) {
	e.Lock()
	e.current, e.enteredAt, e.elapsed, e.removals = s, time.Now(), 0, 0
	e.now = e.enteredAt.UnixMilli()
	if s != nil {
		e.out.Version3, s.activeAt = s.version3, e.now
		e.rouse()
	}
}

// leave ends a slice. Replies and pushes are queued before the lock is released, so each client gets
// them in the order in which they happened.
func (e *Engine) leave() {
	s, notified := e.current, e.tracking.notified
	switch {
	case s != nil && !s.bound:
		// Such replies tell nothing about the data.
		s.conn.Outbox.Queue(&e.out, 0)
	case s != nil && e.out.Cost() > 0:
		position := e.log.ReplyPosition(e.enteredAt)
		e.commitWaits.held(position, e.enteredAt)
		s.conn.Outbox.Queue(&e.out, position)
	default:
		e.log.Position(e.enteredAt)
	}
	e.current, e.tracking.notified = nil, nil
	busy, long := s != nil && e.pacer.Turn(e.enteredAt), e.sliceIsOver()
	e.Unlock()

	if busy {
		e.pacer.Reply(&s.conn.Outbox)
	} else if s != nil {
		s.conn.Outbox.Flush()
	}
	for _, outbox := range notified {
		outbox.Flush()
	}
	if long {
		pace.Breathe()
	}
}

// unlocked runs work between two slices of the current session. Anything may have changed afterwards.
func (e *Engine) unlocked(work func()) {
	s := e.current
	e.leave()
	work()
	e.enter(s)
}

// nextSlice lets whoever waits for the lock have it.
func (e *Engine) nextSlice() { e.unlocked(func() {}) }

// lap notes how long the slice has run.
func (e *Engine) lap() { e.elapsed = time.Since(e.enteredAt) }

func (e *Engine) sliceIsOver() bool { return e.elapsed >= sliceTime }

func (e *Engine) keyChanged(key []byte) {
	if len(e.watchers) > 0 {
		e.watchers.touch(key)
	}
	if len(e.tracking.sessions) > 0 {
		e.invalidate(key)
	}
}
