package server

import (
	"sync"

	"github.com/google/uuid"

	"github.com/setstore/setstore/server/admin"
)

// standing is where a server stands at one moment.
type standing struct {
	phase admin.Phase
	// storeID is that of the data directory, once known.
	storeID uuid.UUID
	// store is set from when it has loaded until it has stopped.
	store                   *store
	joinError, recoverError string
	// changed is closed when this is out of date.
	changed chan struct{}
}

func (s *server) standing() standing {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.now
}

func (s *server) update(change func(*standing)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	change(&s.now)
	close(s.now.changed)
	s.now.changed = make(chan struct{})
}

func (s *server) enter(phase admin.Phase) { s.update(func(now *standing) { now.phase = phase }) }

func (s *server) currentPhase() admin.Phase { return s.standing().phase }

// current returns a store that is not nil in PhaseServing.
func (s *server) current() (admin.Phase, *store) {
	now := s.standing()
	return now.phase, now.store
}

// sessions counts the clients of a store, which takes no more once it is closed.
type sessions struct {
	mu      sync.Mutex
	closed  bool
	running sync.WaitGroup
}

func (s *sessions) add() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.closed {
		s.running.Add(1)
	}
	return !s.closed
}

func (s *sessions) done() { s.running.Done() }

func (s *sessions) close() {
	s.mu.Lock()
	s.closed = true
	s.mu.Unlock()
	s.running.Wait()
}
