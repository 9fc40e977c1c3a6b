package journal

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/setstore/setstore/server/internal/consensus"
)

// The errors of requests to a journal.
var (
	ErrStopped   = errors.New("the server is stopping")
	ErrNotLeader = consensus.ErrNotLeader
)

// Leader says where commands run. It is zero while this member knows of no such place.
type Leader struct {
	ID, Term uint64
	Self     bool
	Address  string
}

type leaderSignal struct {
	mu      sync.Mutex
	current Leader
	changed chan struct{}
	// term is that of the last leader, and changes counts those after the first.
	term, changes uint64
}

func (s *leaderSignal) update(find func() Leader) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if leader := find(); leader != s.current {
		if leader.Term > s.term {
			s.term, s.changes = leader.Term, s.changes+min(s.term, 1)
		}
		if s.current = leader; s.changed != nil {
			close(s.changed)
			s.changed = nil
		}
	}
}

// Leader returns the leader, and a channel that is closed when that is no longer so.
func (j *Journal) Leader() (Leader, <-chan struct{}) {
	s := &j.leader
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.changed == nil {
		s.changed = make(chan struct{})
	}
	return s.current, s.changed
}

// noticeLeader may be called from any goroutine.
func (j *Journal) noticeLeader() {
	var lost uint64
	j.leader.update(func() Leader {
		tenure, state := j.tenure.Load(), j.node.State()
		if !state.Leading || state.Term != tenure {
			lost = tenure
		}
		if state.Leader == 0 || state.Leading && (lost != 0 || !j.serving.Load()) {
			return Leader{}
		}
		return Leader{ID: state.Leader, Term: state.Term, Self: state.Leading, Address: state.Address}
	})
	if lost != 0 {
		j.depose(lost)
	}
}

// AwaitLeader returns the leader as soon as there is one.
func (j *Journal) AwaitLeader(ctx context.Context) (Leader, <-chan struct{}, error) {
	for {
		leader, changed := j.Leader()
		if leader.ID != 0 {
			return leader, changed, nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return Leader{}, nil, ctx.Err()
		case <-j.stopped:
			return Leader{}, nil, ErrStopped
		}
	}
}

// Handover passes leadership to a member, or with zero to the best one, and returns once that leads.
func (j *Journal) Handover(ctx context.Context, to uint64) error {
	if err := j.ask(ctx, func(answer func(error)) { j.beginHandover(to, answer) }); err != nil {
		return err
	}
	_, _, err := j.AwaitLeader(ctx)
	return err
}

// StepDown hands over if this member leads, and waits for a successor to catch up if that is what it takes.
func (j *Journal) StepDown(ctx context.Context) error {
	return j.untilDone(ctx, func() error {
		if state := j.node.State(); !state.Leading || state.SoleVoter {
			return nil
		}
		if err := j.Handover(ctx, 0); err != nil {
			return fmt.Errorf("%w: %w", consensus.ErrPending, err)
		}
		return nil
	})
}

// Leave keeps this member from becoming the leader, since it is about to stop.
func (j *Journal) Leave() {
	j.leaving.Store(true)
	signal(j.stirred)
}

// AddLearner returns once the store has the learner, and OpenSnapshot gives a snapshot that names it.
func (j *Journal) AddLearner(ctx context.Context, id uint64, address string) error {
	return j.untilDone(ctx, func() error { return j.node.Admit(id, address) })
}

// RemoveMember returns once the member is gone. A leader that is to go hands over instead.
func (j *Journal) RemoveMember(ctx context.Context, id uint64) error {
	if id != j.identity.MemberID {
		return j.untilDone(ctx, func() error { return j.node.Remove(id) })
	}
	if err := j.Handover(ctx, 0); err != nil {
		return err
	}
	return ErrNotLeader
}

func (j *Journal) untilDone(ctx context.Context, try func() error) error {
	const pause = 10 * time.Millisecond
	for {
		err := try()
		if !errors.Is(err, consensus.ErrPending) {
			return err
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return err
		case <-j.stopped:
			return ErrStopped
		}
	}
}
