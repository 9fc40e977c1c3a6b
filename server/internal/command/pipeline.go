package command

import (
	"bytes"
	"sync"

	"github.com/setstore/setstore/server/internal/resp"
	"github.com/setstore/setstore/server/internal/set"
)

const (
	// readAhead is how many commands of a pipeline are parsed before the first of them runs.
	readAhead = set.WarmBatch
	// worthWarming is the least number of members whose waits for memory are worth overlapping.
	worthWarming = 4
	// oneMember is the number of arguments of a command such as SADD key member.
	oneMember = 3
)

// pipeline holds commands that are parsed and have not run. Parsing needs no lock, and knowing the
// next commands lets their waits for memory overlap.
type pipeline struct {
	requests []request
	// arguments holds copies of the reader's argument lists, which it reuses.
	arguments [readAhead][oneMember][]byte
	members   [readAhead][]byte
}

var pipelines = sync.Pool{New: func() any { return &pipeline{requests: make([]request, 0, readAhead)} }}

// read parses the commands that have arrived. An error follows those that it returns.
func (p *pipeline) read(reader *resp.Reader, ahead bool) ([]request, error) {
	requests := p.requests
	for len(requests) < readAhead {
		args, size, err := reader.Next()
		if args == nil {
			return requests, err
		}
		if len(args) > oneMember || !ahead {
			return append(requests, request{args: args, size: size}), nil
		}
		requests = append(requests, request{args: append(p.arguments[len(requests)][:0], args...), size: size})
	}
	return requests, nil
}

// forget drops the references to a connection's buffer that the first n requests left.
func (p *pipeline) forget(n int) {
	clear(p.requests[:n])
	clear(p.arguments[:n])
	clear(p.members[:n])
}

// runArrived runs the commands that have arrived whole.
func (s *Session) runArrived() error {
	p := pipelines.Get().(*pipeline)
	defer pipelines.Put(p)
	entered := false
	defer func() {
		if entered {
			s.leave()
		}
	}()
	for {
		// What follows AUTH is read under other limits, and what follows a first command may go to the leader unread.
		requests, readErr := p.read(s.conn.Reader, s.conn.Authenticated && s.bound)
		if len(requests) == 0 {
			return readErr
		}
		if !entered {
			entered = true
			s.enter(s)
		}
		s.warm(requests, p.members[:0])
		err := s.runAll(requests)
		if p.forget(len(requests)); err != nil {
			return err
		} else if readErr != nil {
			return readErr
		}
	}
}

func (s *Session) runAll(requests []request) error {
	for _, r := range requests {
		if s.sliceIsOver() || s.out.Full() {
			s.nextSlice()
		}
		if s.killed {
			return errDisconnected
		}
		if err := s.dispatch(r.args, r.size); err != nil {
			return err
		}
		if s.closing {
			return errDisconnected
		}
	}
	return nil
}

// warm fetches what a run of commands on single members of one large set will read.
func (s *Session) warm(requests []request, members [][]byte) {
	if len(requests) < worthWarming || s.killed || len(requests[0].args) != oneMember {
		return
	}
	key := requests[0].args[1]
	for _, r := range requests {
		if len(r.args) == oneMember && bytes.Equal(r.args[1], key) {
			members = append(members, r.args[2])
		}
	}
	if current, err := s.keys.Members(key); err == nil && len(members) >= worthWarming {
		current.Warm(members)
	}
}
