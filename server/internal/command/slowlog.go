package command

import (
	"bytes"
	"fmt"
	"slices"
	"time"
)

// These are Redis's defaults.
const (
	slowCommand      = 10 * time.Millisecond
	slowlogLength    = 128
	slowlogArguments = 32
)

type slowlog struct {
	// entries starts with the newest.
	entries []slowEntry
	nextID  int64
}

type slowEntry struct {
	id         int64
	at         time.Time
	took       time.Duration
	args       [][]byte
	addr, name string
}

func (l *slowlog) add(s *Session, args [][]byte, took time.Duration, at time.Time) {
	kept := make([][]byte, min(len(args), slowlogArguments))
	for i := range kept {
		if kept[i] = bytes.Clone(args[i][:min(len(args[i]), echoLimit)]); len(args[i]) > echoLimit {
			kept[i] = fmt.Appendf(kept[i], "... (%d more bytes)", len(args[i])-echoLimit)
		}
	}
	if len(args) > len(kept) {
		kept[len(kept)-1] = fmt.Appendf(nil, "... (%d more arguments)", len(args)-len(kept)+1)
	}
	entry := slowEntry{id: l.nextID, at: at, took: took, args: kept, addr: s.conn.RemoteAddr(), name: s.name}
	l.entries = slices.Insert(l.entries[:min(len(l.entries), slowlogLength-1)], 0, entry)
	l.nextID++
}

func (s *Session) slowlogGet(args [][]byte) (err error) {
	count := int64(10)
	if len(args) > 3 {
		return subcommandSyntax(args)
	}
	if len(args) == 3 {
		if count, err = integerFrom(args[2], -1, "count should be greater than or equal to -1"); err != nil {
			return err
		}
	}
	entries := s.slowlog.entries
	if count >= 0 {
		entries = entries[:min(count, int64(len(entries)))]
	}
	w := &s.out
	w.Array(len(entries))
	for _, entry := range entries {
		w.Array(6)
		w.Int(entry.id)
		w.Int(entry.at.Unix())
		w.Int(entry.took.Microseconds())
		w.Array(len(entry.args))
		for _, arg := range entry.args {
			w.Bulk(arg)
		}
		writeFields(w, entry.addr, entry.name)
	}
	return nil
}

func (s *Session) slowlogLen([][]byte) error {
	s.out.Count(len(s.slowlog.entries))
	return nil
}

func (s *Session) slowlogReset([][]byte) error {
	s.slowlog.entries = nil
	s.out.OK()
	return nil
}
