package command

import (
	"bytes"

	"github.com/setstore/setstore/server/internal/keyspace"
	"github.com/setstore/setstore/server/internal/resp"
)

func (s *Session) has(key []byte) bool { return s.keys.Type(key) != keyspace.TypeNone }

// find is has for a command that reads the key, and counts the hit or miss.
func (s *Session) find(key []byte) bool {
	found := s.has(key)
	s.stats.lookedUp(found)
	return found
}

func (s *Session) del(args [][]byte) error { return s.countKeys(args[1:], s.keys.Delete) }

func (s *Session) exists(args [][]byte) error { return s.countKeys(args[1:], s.find) }

func (s *Session) countKeys(keys [][]byte, counts func(key []byte) bool) error {
	count := 0
	for _, key := range keys {
		if counts(key) {
			count++
		}
	}
	s.out.Count(count)
	return nil
}

func (s *Session) keyType(args [][]byte) error {
	kind := s.keys.Type(args[1])
	s.stats.lookedUp(kind != keyspace.TypeNone)
	s.out.Status(kind.String())
	return nil
}

func (s *Session) dbsize([][]byte) error {
	s.out.Int(s.keys.Totals().Keys)
	return nil
}

func (s *Session) randomKey([][]byte) error {
	if s.keys.Totals().Keys == 0 {
		s.out.Null()
	} else {
		s.out.Bulk(s.keys.RandomKey(s.rng))
	}
	return nil
}

func (s *Session) flush(args [][]byte) error {
	if len(args) > 2 || len(args) == 2 && !is(args[1], "sync") && !is(args[1], "async") {
		return errSyntax
	}
	for key := range s.watchers {
		if s.has([]byte(key)) {
			s.watchers.touch([]byte(key))
		}
	}
	s.keys.Flush()
	s.invalidateAll()
	s.out.OK()
	return nil
}

func (s *Session) rename(args [][]byte) error {
	if !s.has(args[1]) {
		return errNoSuchKey
	}
	s.keys.Rename(args[1], args[2])
	s.out.OK()
	return nil
}

func (s *Session) renameNX(args [][]byte) error {
	if !s.has(args[1]) {
		return errNoSuchKey
	}
	free := !s.has(args[2])
	if free {
		s.keys.Rename(args[1], args[2])
	}
	s.out.Bool(free)
	return nil
}

func (s *Session) copyKey(args [][]byte) error {
	source, destination, replace := args[1], args[2], false
	for options := args[3:]; len(options) > 0; options = options[1:] {
		switch {
		case is(options[0], "replace"):
			replace = true
		case is(options[0], "db") && len(options) > 1:
			options = options[1:]
			if err := database(options[0]); err != nil {
				return err
			}
		default:
			return errSyntax
		}
	}
	if bytes.Equal(source, destination) {
		return errorf("source and destination objects are the same")
	}
	copied := s.has(source) && (replace || !s.has(destination))
	if copied {
		if s.keys.KeyBytes(source) > s.roomFor(destination) {
			return errOOM
		}
		s.keys.Copy(source, destination)
	}
	s.out.Bool(copied)
	return nil
}

func (s *Session) objectEncoding(args [][]byte) error {
	// The longest string that Redis embeds in its object.
	const embedded = 44
	if text, found, _ := s.keys.String(args[2]); found {
		switch _, isInteger := resp.ParseInt(text); {
		case isInteger:
			s.out.Text("int")
		case len(text) <= embedded:
			s.out.Text("embstr")
		default:
			s.out.Text("raw")
		}
		return nil
	}
	switch members, _ := s.keys.Members(args[2]); {
	case members.Len() == 0:
		s.out.Null()
	case members.Intset:
		s.out.Text("intset")
	default:
		s.out.Text("hashtable")
	}
	return nil
}

// memoryUsage checks SAMPLES and has no use for it, since every key's size is known.
func (s *Session) memoryUsage(args [][]byte) error {
	for options := args[3:]; len(options) > 0; options = options[2:] {
		if len(options) < 2 || !is(options[0], "samples") {
			return errSyntax
		}
		if samples, err := integer(options[1]); err != nil {
			return err
		} else if samples < 0 {
			return errSyntax
		}
	}
	if size := s.keys.KeyBytes(args[2]); size > 0 {
		s.out.Int(size)
	} else {
		s.out.Null()
	}
	return nil
}
