package command

import (
	"fmt"
	"maps"
	"slices"

	"github.com/setstore/setstore/server/internal/resp"
)

// maxLabelBytes bounds the names that a client gives itself.
const maxLabelBytes = 1 << 10

// checkLabel keeps CLIENT LIST one line for each client, with fields that split at spaces.
func checkLabel(what string, label []byte) error {
	if slices.ContainsFunc(label, func(char byte) bool { return char < '!' || char > '~' }) {
		return errorf("%s cannot contain spaces, newlines or special characters.", what)
	}
	if len(label) > maxLabelBytes {
		return errorf("%s cannot be longer than %d bytes.", what, maxLabelBytes)
	}
	return nil
}

func (s *Session) clientID([][]byte) error {
	s.out.Int(s.id)
	return nil
}

func (s *Session) clientGetName([][]byte) error {
	if s.name == "" {
		s.out.Null()
	} else {
		s.out.Text(s.name)
	}
	return nil
}

func (s *Session) clientSetName(args [][]byte) error {
	return s.setLabel(&s.name, "Client names", args[2])
}

func (s *Session) clientSetInfo(args [][]byte) error {
	switch {
	case is(args[2], "lib-name"):
		return s.setLabel(&s.libraryName, string(args[2]), args[3])
	case is(args[2], "lib-ver"):
		return s.setLabel(&s.libraryVersion, string(args[2]), args[3])
	}
	return errorf("Unrecognized option '%s'", echoed(args[2]))
}

func (s *Session) setLabel(label *string, what string, value []byte) error {
	if err := checkLabel(what, value); err != nil {
		return err
	}
	*label = string(value)
	s.out.OK()
	return nil
}

func (s *Session) clientInfo([][]byte) error {
	s.out.Verbatim(s.appendDescription(nil))
	return nil
}

func (s *Session) appendDescription(dst []byte) []byte {
	flags, queued, last := "", -1, "NULL"
	if s.transaction.open {
		flags, queued = "x", len(s.transaction.queued)
	}
	if s.tracker.on {
		flags += "t"
	}
	if len(s.tracker.prefixes) > 0 {
		flags += "B"
	}
	if s.watching.touched {
		flags += "d"
	}
	if flags == "" {
		flags = "N"
	}
	if s.last != nil {
		last = s.last.fullName()
	}
	unread := s.conn.Outbox.Cost()
	// redis-py needs the fields of the input buffer, which only the connection's own goroutine may look at.
	return fmt.Appendf(dst,
		"id=%d addr=%s laddr=%s name=%s age=%d idle=%d flags=%s db=0 sub=0 psub=0 ssub=0 multi=%d qbuf=0 qbuf-free=0 argv-mem=0 "+
			"multi-mem=%d obl=0 oll=%d omem=%d tot-mem=%d cmd=%s user=%s redir=-1 resp=%d lib-name=%s lib-ver=%s\n",
		s.id, s.conn.RemoteAddr(), s.conn.LocalAddr(), s.name, (s.now-s.openedAt)/1000, (s.now-s.activeAt)/1000, flags, queued,
		s.transaction.cost, unread/resp.ChunkSize, unread, unread+s.transaction.cost+s.watching.cost,
		last, s.user(), s.protocol(), s.libraryName, s.libraryVersion)
}

// clientFilter selects sessions. Its zero value selects all.
type clientFilter struct {
	ids         map[int64]bool
	addr, laddr *string
	user        string
	none        bool
}

func (f *clientFilter) setType(name []byte) error {
	if f.none = !is(name, "normal"); f.none && !is(name, "master") && !is(name, "replica") && !is(name, "slave") && !is(name, "pubsub") {
		return errorf("Unknown client type '%s'", echoed(name))
	}
	return nil
}

func (e *Engine) selectSessions(f clientFilter) []*Session {
	var selected []*Session
	for _, id := range slices.Sorted(maps.Keys(e.sessions)) {
		s := e.sessions[id]
		if !f.none && !s.closing && !s.killed && (f.ids == nil || f.ids[id]) && (f.user == "" || f.user == s.user()) &&
			(f.addr == nil || *f.addr == s.conn.RemoteAddr()) && (f.laddr == nil || *f.laddr == s.conn.LocalAddr()) {
			selected = append(selected, s)
		}
	}
	return selected
}

func (s *Session) clientList(args [][]byte) error {
	var filter clientFilter
	switch {
	case len(args) == 4 && is(args[2], "type"):
		if err := filter.setType(args[3]); err != nil {
			return err
		}
	case len(args) > 3 && is(args[2], "id"):
		filter.ids = map[int64]bool{}
		for _, arg := range args[3:] {
			id, err := integer(arg)
			if err != nil {
				return errorf("Invalid client ID")
			}
			filter.ids[id] = true
		}
	case len(args) != 2:
		return errSyntax
	}
	var text []byte
	for _, other := range s.selectSessions(filter) {
		text = other.appendDescription(text)
	}
	s.out.Verbatim(text)
	return nil
}

func (s *Session) clientKill(args [][]byte) error {
	if len(args) == 3 {
		if s.kill(clientFilter{addr: new(string(args[2]))}, false) == 0 {
			return errorf("No such client")
		}
		s.out.OK()
		return nil
	}
	filter, skipMe, err := s.parseKill(args[2:])
	if err == nil {
		s.out.Count(s.kill(filter, skipMe))
	}
	return err
}

func (e *Engine) parseKill(options [][]byte) (filter clientFilter, skipMe bool, err error) {
	for skipMe = true; len(options) > 0 && err == nil; options = options[2:] {
		if len(options) == 1 {
			return filter, false, errSyntax
		}
		switch option, value := options[0], options[1]; {
		case is(option, "id"):
			var id int64
			id, err = integerFrom(value, 1, "client-id should be greater than 0")
			filter.ids = map[int64]bool{id: true}
		case is(option, "type"):
			err = filter.setType(value)
		case is(option, "addr"):
			filter.addr = new(string(value))
		case is(option, "laddr"):
			filter.laddr = new(string(value))
		case is(option, "user"):
			if filter.user = string(value); !e.hasUser(filter.user) {
				err = errorf("No such user '%s'", echoed(value))
			}
		case is(option, "skipme") && (is(value, "yes") || is(value, "no")):
			skipMe = is(value, "yes")
		default:
			err = errSyntax
		}
	}
	return filter, skipMe, err
}

func (s *Session) kill(filter clientFilter, skipMe bool) (killed int) {
	for _, other := range s.selectSessions(filter) {
		switch {
		case other != s:
			other.killed = true
			other.conn.Abort()
		case skipMe:
			continue
		default:
			s.closing = true
		}
		killed++
	}
	return killed
}
