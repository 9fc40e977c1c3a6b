package journal

import (
	"context"
	"sync"
)

// mailbox holds calls for the loop to make, and keeps track of the jobs that run beside it.
type mailbox struct {
	mu    sync.Mutex
	calls []func() error
	// jobs is the loop's own.
	jobs    map[*job]struct{}
	running sync.WaitGroup
}

// job is slow work that must not hold up the log.
type job struct{ cancel context.CancelFunc }

// post has the loop make a call. An error stops the journal.
func (j *Journal) post(call func() error) {
	j.mailbox.mu.Lock()
	defer j.mailbox.mu.Unlock()
	j.mailbox.calls = append(j.mailbox.calls, call)
	signal(j.stirred)
}

func (m *mailbox) take() (calls []func() error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	calls, m.calls = m.calls, nil
	return calls
}

// startJob runs work beside the loop, and then finish in it.
func (j *Journal) startJob(work func(context.Context) error, finish func(error) error) *job {
	ctx, cancel := context.WithCancel(context.Background())
	m, started := &j.mailbox, &job{cancel: cancel}
	m.jobs[started] = struct{}{}
	m.running.Add(1)
	j.config.spawn(func() {
		defer m.running.Done()
		defer cancel()
		err := work(ctx)
		j.post(func() error {
			delete(m.jobs, started)
			return finish(err)
		})
	})
	return started
}

// stop ends the jobs.
func (m *mailbox) stop() {
	for job := range m.jobs {
		job.cancel()
	}
	m.running.Wait()
}

// ask has the loop make a call that answers, now or later, and waits for that.
func (j *Journal) ask(ctx context.Context, call func(answer func(error))) error {
	answered := make(chan error, 1)
	j.post(func() error {
		call(func(err error) { answered <- err })
		return nil
	})
	select {
	case err := <-answered:
		return err
	case <-ctx.Done():
		return ctx.Err()
	case <-j.stopped:
		return ErrStopped
	}
}
