package command

import (
	"github.com/setstore/setstore/server/internal/keyspace"
	"github.com/setstore/setstore/server/internal/resp"
)

func (s *Session) get(args [][]byte) error {
	text, found, err := s.keys.String(args[1])
	s.stats.lookedUp(found || err != nil)
	if err == nil {
		s.writeString(text, found)
	}
	return err
}

func (s *Session) strlen(args [][]byte) error {
	text, found, err := s.keys.String(args[1])
	s.stats.lookedUp(found || err != nil)
	if err == nil {
		s.out.Count(len(text))
	}
	return err
}

func (s *Session) writeString(text []byte, found bool) {
	switch {
	case !found:
		s.out.Null()
	case int64(len(text)) <= max(4*s.replyWork(), keyspace.MaxInlineString):
		s.out.Bulk(text)
	default:
		s.out.Stream(0, func(stream *resp.Stream) { stream.Element(text) })
	}
}

type setOptions struct {
	onlyNew, onlyExisting, get, keepDeadline bool
	// form is the zero value unless an expiry is given.
	form timeForm
	time []byte
}

func parseSetOptions(options [][]byte) (o setOptions, err error) {
	for ; len(options) > 0; options = options[1:] {
		form, isExpiry := expiryOption(options[0])
		switch option := options[0]; {
		case is(option, "nx") && !o.onlyExisting:
			o.onlyNew = true
		case is(option, "xx") && !o.onlyNew:
			o.onlyExisting = true
		case is(option, "get"):
			o.get = true
		case is(option, "keepttl") && o.form == timeForm{}:
			o.keepDeadline = true
		case isExpiry && len(options) > 1 && !o.keepDeadline && (o.form == timeForm{} || o.form == form):
			options = options[1:]
			o.form, o.time = form, options[0]
		default:
			return o, errSyntax
		}
	}
	return o, nil
}

func (s *Session) setDeadlineFor(o setOptions, key []byte) (int64, error) {
	if o.keepDeadline {
		return s.keys.Deadline(key), nil
	}
	if o.form == (timeForm{}) {
		return keyspace.Never, nil
	}
	value, err := integer(o.time)
	if err != nil {
		return 0, err
	}
	deadline, ok := o.form.deadline(value, s.now)
	if !ok || value <= 0 {
		return 0, s.invalidExpireTime()
	}
	return deadline, nil
}

func (s *Session) set(args [][]byte) error {
	key := args[1]
	o, err := parseSetOptions(args[3:])
	if err != nil {
		return err
	}
	deadline, err := s.setDeadlineFor(o, key)
	if err != nil {
		return err
	}
	skipped := o.onlyNew && s.has(key) || o.onlyExisting && !s.has(key)
	switch {
	case o.get:
		if err := s.get(args); err != nil {
			return err
		}
	case skipped:
		s.out.Null()
	default:
		s.out.OK()
	}
	if !skipped {
		if s.keys.SetString(key, args[2]); deadline != keyspace.Never {
			s.expireKeyAt(key, deadline)
		}
	}
	return nil
}
