package server

import (
	"cmp"
	"context"
	"sync"

	"github.com/setstore/setstore/server/admin"
)

// backups is the work that the operator starts with one call and follows in the status, since it takes
// as long as a bucket or a snapshot's size makes it.
type backups struct {
	restore task[admin.Restore]
	sweep   task[admin.Sweep]
}

func (b *backups) report() (*admin.Restore, *admin.Sweep) {
	return b.restore.latest(), b.sweep.latest()
}

func (b *backups) stop() {
	b.restore.stop()
	b.sweep.stop()
}

// task runs the latest request of one kind.
type task[State any] struct {
	mu      sync.Mutex
	id      string
	state   *State
	cancel  context.CancelFunc
	done    chan struct{}
	stopped bool
}

// start stops the work of an earlier request and then runs work, unless id is the latest already. The
// first state, if any, shows at once. It returns a channel that is closed when the work has ended.
func (t *task[State]) start(id string, first *State, work func(ctx context.Context, report func(State))) <-chan struct{} {
	t.mu.Lock()
	defer t.mu.Unlock()
	earlier, done := t.done, make(chan struct{})
	if t.stopped || id == t.id {
		close(done)
		return done
	}
	if earlier != nil {
		t.cancel()
	}
	ctx, cancel := context.WithCancel(context.Background())
	t.id, t.state, t.cancel, t.done = id, cmp.Or(first, t.state), cancel, done
	go func() {
		defer close(done)
		defer cancel()
		if earlier != nil {
			<-earlier
		}
		work(ctx, func(state State) {
			t.mu.Lock()
			defer t.mu.Unlock()
			if ctx.Err() == nil {
				t.state = &state
			}
		})
	}()
	return done
}

func (t *task[State]) latest() *State {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.state
}

func (t *task[State]) stop() {
	t.mu.Lock()
	t.stopped = true
	cancel, done := t.cancel, t.done
	t.mu.Unlock()
	if done != nil {
		cancel()
		<-done
	}
}
