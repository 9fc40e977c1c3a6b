package command

import (
	"github.com/setstore/setstore/server/internal/resp"
)

// These are the memory that a queued command and a watched key take beside their bytes.
const (
	queuedOverhead  = 64
	watchedOverhead = 256
)

type transaction struct {
	open, doomed, running bool
	// guessed is set by a wrong password. A running block cannot be slowed down, so it gets no second try.
	guessed bool
	queued  []request
	// size is that of the queued requests, and cost what they take from the budget of all clients.
	size, cost int64
	// kept is the memory of the values that the running block has made, which its streams may keep
	// after they are overwritten.
	kept int64
}

// doom makes EXEC fail, so nothing more needs keeping.
func (t *transaction) doom(budget *resp.Budget) {
	budget.Give(t.cost)
	*t = transaction{open: t.open, doomed: t.open}
}

func (s *Session) queue(r request) error {
	if err := s.checkMemory(r.command); err != nil {
		return err
	}
	if t := &s.transaction; !t.doomed {
		if err := s.takeRequestMemory("the transaction is", t.size+r.size, r.size+queuedOverhead); err != nil {
			return err
		}
		r.args = cloneArguments(r.args)
		t.queued, t.size, t.cost = append(t.queued, r), t.size+r.size, t.cost+r.size+queuedOverhead
	}
	s.out.Status("QUEUED")
	return nil
}

// takeRequestMemory takes cost from the budget, for something that will then have the given size.
func (s *Session) takeRequestMemory(subject string, size, cost int64) error {
	limits := s.config.Requests
	if size > limits.Request {
		return errorf("%s larger than max-request-size (%d bytes)", subject, limits.Request)
	}
	if !limits.Total.Take(cost) {
		return replyError(limits.TotalExceeded())
	}
	return nil
}

func cloneArguments(args [][]byte) [][]byte {
	size := 0
	for _, arg := range args {
		size += len(arg)
	}
	data, cloned := make([]byte, size), make([][]byte, len(args))
	for i, arg := range args {
		n := copy(data, arg)
		cloned[i], data = data[:n:n], data[n:]
	}
	return cloned
}

func (s *Session) endTransaction() {
	s.config.Requests.Total.Give(s.transaction.cost)
	s.transaction = transaction{}
	s.unwatchAll()
}

func (s *Session) multi([][]byte) error {
	if s.transaction.open {
		return errorf("MULTI calls can not be nested")
	}
	s.transaction.open = true
	s.out.OK()
	return nil
}

func (s *Session) discard([][]byte) error {
	if !s.transaction.open {
		return errorf("DISCARD without MULTI")
	}
	s.endTransaction()
	s.out.OK()
	return nil
}

// exec runs the block within one slice, which makes it one entry of the log.
func (s *Session) exec([][]byte) error {
	t := &s.transaction
	if !t.open {
		return errorf("EXEC without MULTI")
	}
	defer s.endTransaction()
	switch {
	case t.doomed:
		return replyError("EXECABORT Transaction discarded because of previous errors.")
	case s.watching.touched:
		s.out.NullArray()
		return nil
	}
	if s.runBlock(); t.guessed {
		s.slowDownGuessing()
	}
	return nil
}

// watchers maps each watched key to the sessions that watch it.
type watchers map[string]map[*Session]struct{}

func (w watchers) touch(key []byte) {
	for s := range w[string(key)] {
		s.watching.touched = true
	}
}

type watching struct {
	keys    map[string]struct{}
	cost    int64
	touched bool
}

func (s *Session) watch(args [][]byte) error {
	if s.transaction.open {
		return errorf("WATCH inside MULTI is not allowed")
	}
	w := &s.watching
	var cost int64
	for _, key := range args[1:] {
		if _, watched := w.keys[string(key)]; !watched {
			cost += int64(len(key)) + watchedOverhead
		}
	}
	if err := s.takeRequestMemory("the watched keys are", w.cost+cost, cost); err != nil {
		return err
	}
	if w.cost += cost; w.keys == nil {
		w.keys = map[string]struct{}{}
	}
	for _, arg := range args[1:] {
		key := string(arg)
		if s.watchers[key] == nil {
			s.watchers[key] = map[*Session]struct{}{}
		}
		w.keys[key], s.watchers[key][s] = struct{}{}, struct{}{}
	}
	s.out.OK()
	return nil
}

func (s *Session) unwatch([][]byte) error {
	s.unwatchAll()
	s.out.OK()
	return nil
}

func (s *Session) unwatchAll() {
	for key := range s.watching.keys {
		if delete(s.watchers[key], s); len(s.watchers[key]) == 0 {
			delete(s.watchers, key)
		}
	}
	s.config.Requests.Total.Give(s.watching.cost)
	s.watching = watching{}
}
