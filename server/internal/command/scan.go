package command

import (
	"bytes"
	"math"
	"math/rand/v2"
	"strconv"

	"github.com/setstore/setstore/server/internal/glob"
	"github.com/setstore/setstore/server/internal/keyspace"
	"github.com/setstore/setstore/server/internal/resp"
	"github.com/setstore/setstore/server/internal/set"
)

// keyCursorTag marks this process's SCAN cursors, since another process orders the keys differently.
// Cursors stay below 2^53 for clients that hold them as floating-point numbers.
var keyCursorTag = (1 + rand.Uint64N(1<<21-1)) << 32

// scanOptions describe one step of a scan.
type scanOptions struct {
	cursor  uint64
	count   int
	pattern []byte
	// kind is the TYPE option of SCAN.
	kind []byte
}

func (o scanOptions) matches(name []byte) bool {
	return o.pattern == nil || glob.Match(o.pattern, name)
}

func parseCursor(arg []byte) (uint64, error) {
	// Redis reads a cursor with strtoul, which takes a sign and an empty text.
	digits, negative := bytes.CutPrefix(arg, []byte("-"))
	if !negative {
		digits = bytes.TrimPrefix(arg, []byte("+"))
	}
	if len(arg) == 0 {
		return 0, nil
	}
	cursor, err := strconv.ParseUint(string(digits), 10, 64)
	if err != nil {
		return 0, errorf("invalid cursor")
	}
	if negative {
		cursor = -cursor
	}
	return cursor, nil
}

func parseScanOptions(cursor uint64, options [][]byte, allowType bool) (scanOptions, error) {
	o := scanOptions{cursor: cursor, count: 10}
	for ; len(options) > 0; options = options[2:] {
		switch {
		case len(options) < 2:
			return o, errSyntax
		case is(options[0], "count"):
			count, err := integer(options[1])
			if err != nil {
				return o, err
			}
			if count < 1 {
				return o, errSyntax
			}
			o.count = int(count)
		case is(options[0], "match"):
			o.setPattern(options[1])
		case is(options[0], "type") && allowType:
			o.kind = append([]byte{}, options[1]...)
		default:
			return o, errSyntax
		}
	}
	return o, nil
}

func (o *scanOptions) setPattern(pattern []byte) {
	if o.pattern = nil; string(pattern) != "*" {
		o.pattern = append([]byte{}, pattern...)
	}
}

// scanStep visits the names of one step of a scan, and returns the next cursor.
type scanStep func(visit func(name []byte)) uint64

// scanShape starts the reply to a step that has found so many names.
type scanShape func(w *resp.Writer, next uint64, found int)

func cursorReply(w *resp.Writer, next uint64, found int) {
	var digits [20]byte
	w.Array(2)
	w.Bulk(strconv.AppendUint(digits[:0], next, 10))
	w.Array(found)
}

// tryScan replies to a step under the lock, unless that turns out to be more than light work.
func (s *Session) tryScan(o scanOptions, size int, shape scanShape, step scanStep) bool {
	if min(o.count, size) > lightWork {
		return false
	}
	start, found, budget := s.out.Mark(), 0, 2*s.replyWork()*bytesPerWork
	next := step(func(name []byte) {
		// A match can cost the product of the two lengths.
		if budget -= int64(len(name)) * int64(1+len(o.pattern)/8); budget >= 0 && o.matches(name) {
			s.out.Bulk(name)
			found++
		}
	})
	if budget < 0 {
		s.out.Truncate(start)
		return false
	}
	s.out.Prepend(start, func() { shape(&s.out, next, found) })
	return true
}

// streamScan replies to a step over frozen data, which it takes twice: to count and to send.
func (s *Session) streamScan(o scanOptions, held int64, shape scanShape, step scanStep) {
	s.out.Stream(held+int64(len(o.pattern)), func(stream *resp.Stream) {
		found, ctx := 0, stream.Context()
		next := step(func(name []byte) {
			if ctx.Err() == nil && o.matches(name) {
				found++
			}
		})
		shape(&stream.Writer, next, found)
		open := found > 0
		step(func(name []byte) {
			if open && ctx.Err() == nil && o.matches(name) {
				open = stream.Element(name)
			}
		})
	})
}

func (s *Session) sscan(args [][]byte) error {
	cursor, err := parseCursor(args[2])
	if err != nil {
		return err
	}
	members, err := s.read(args[1])
	if err != nil {
		return err
	}
	if members.Len() == 0 {
		cursorReply(&s.out, 0, 0)
		return nil
	}
	o, err := parseScanOptions(cursor, args[3:], false)
	if err != nil {
		return err
	}
	if members.Intset {
		o.count = members.Len()
	}
	if !s.tryScan(o, members.Len(), cursorReply, memberStep(o, members.Set, members.Intset)) {
		s.streamScan(o, cloneCost(members.Set), cursorReply, memberStep(o, members.Clone(), members.Intset))
	}
	return nil
}

// memberStep returns an intset whole and in order, as Redis does.
func memberStep(o scanOptions, members *set.Set, intset bool) scanStep {
	return func(visit func([]byte)) uint64 {
		if !intset {
			return members.Scan(o.cursor, min(o.count, math.MaxInt32), visit)
		}
		eachAscending(members.Each, nil, func(member []byte) bool {
			visit(member)
			return true
		})
		return 0
	}
}

func (s *Session) scan(args [][]byte) error {
	cursor, err := parseCursor(args[1])
	if err != nil {
		return err
	}
	if cursor ^= keyCursorTag; cursor > math.MaxUint32 {
		cursor = 0
	}
	o, err := parseScanOptions(cursor, args[2:], true)
	if err == nil {
		s.scanKeys(o, cursorReply)
	}
	return err
}

func (s *Session) listKeys(args [][]byte) error {
	o := scanOptions{count: math.MaxInt}
	o.setPattern(args[1])
	s.scanKeys(o, func(w *resp.Writer, _ uint64, found int) { w.Array(found) })
	return nil
}

func (s *Session) scanKeys(o scanOptions, shape scanShape) {
	if names := s.keys.Names(); !s.tryScan(o, names.Len(), shape, keyStep(o, names)) {
		s.streamScan(o, int64(names.Len()), shape, keyStep(o, names.Clone()))
	}
}

func keyStep(o scanOptions, names keyspace.Names) scanStep {
	return func(visit func([]byte)) uint64 {
		next := names.Scan(o.cursor, min(o.count, names.Len()+1), func(key []byte, kind keyspace.Type) {
			if o.kind == nil || is(o.kind, kind.String()) {
				visit(key)
			}
		})
		if next == 0 {
			return 0
		}
		return next | keyCursorTag
	}
}
