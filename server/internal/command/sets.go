package command

import (
	"bytes"
	"slices"

	"github.com/setstore/setstore/server/internal/keyspace"
	"github.com/setstore/setstore/server/internal/set"
)

// read returns the set at key for a command that reads it, and counts the hit or miss.
func (s *Session) read(key []byte) (keyspace.Members, error) {
	members, err := s.keys.Members(key)
	s.stats.lookedUp(err != nil || members.Len() > 0)
	return members, err
}

func (s *Session) sadd(args [][]byte) error { return s.editEach(args, (*keyspace.Editor).Add) }

func (s *Session) srem(args [][]byte) error { return s.editEach(args, (*keyspace.Editor).Remove) }

func (s *Session) editEach(args [][]byte, edit func(*keyspace.Editor, []byte) bool) error {
	editor, err := s.keys.Edit(args[1])
	if err != nil {
		return err
	}
	changed := 0
	for members := range slices.Chunk(args[2:], set.WarmBatch) {
		if len(members) >= worthWarming {
			editor.Warm(members)
		}
		for _, member := range members {
			if edit(editor, member) {
				changed++
			}
		}
	}
	editor.Close()
	s.out.Count(changed)
	return nil
}

func (s *Session) scard(args [][]byte) error {
	members, err := s.read(args[1])
	if err == nil {
		s.out.Count(members.Len())
	}
	return err
}

func (s *Session) sismember(args [][]byte) error {
	members, err := s.read(args[1])
	if err == nil {
		s.out.Bool(members.Contains(args[2]))
	}
	return err
}

func (s *Session) smismember(args [][]byte) error {
	members, err := s.read(args[1])
	if err != nil {
		return err
	}
	s.out.Array(len(args) - 2)
	for _, member := range args[2:] {
		s.out.Bool(members.Contains(member))
	}
	return nil
}

func (s *Session) smembers(args [][]byte) error {
	members, err := s.read(args[1])
	if err == nil {
		s.writeMembers(members, setReply)
	}
	return err
}

func (s *Session) smove(args [][]byte) error {
	source, destination, member := args[1], args[2], args[3]
	from, err := s.keys.Members(source)
	if err != nil {
		return err
	}
	if from.Len() > 0 && s.keys.Type(destination) == keyspace.TypeString {
		return errWrongType
	}
	present, deadline := from.Contains(member), from.Deadline(member)
	if present && !bytes.Equal(source, destination) {
		// Neither key holds a string, so neither Edit can fail.
		editor, _ := s.keys.Edit(source)
		editor.Remove(member)
		editor.Close()
		if editor, _ = s.keys.Edit(destination); editor.Add(member) {
			editor.SetDeadline(member, deadline)
		}
		editor.Close()
	}
	s.out.Bool(present)
	return nil
}
