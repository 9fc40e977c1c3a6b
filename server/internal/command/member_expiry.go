package command

import (
	"slices"

	"github.com/setstore/setstore/server/internal/keyspace"
)

// The replies for one member.
const (
	memberMissing    = -2
	memberHasNone    = -1
	memberUnchanged  = 0
	memberChanged    = 1
	memberWasDeleted = 2
)

func (s *Session) saddex(args [][]byte) error {
	o, err := s.parseAddEx(args[2:])
	if err != nil {
		return err
	}
	editor, err := s.keys.Edit(args[1])
	if err != nil {
		return err
	}
	defer editor.Close()
	changed := false
	if !slices.ContainsFunc(o.members, func(member []byte) bool { return o.forbids(editor.Contains(member)) }) {
		for _, member := range o.members {
			changed = s.addWithDeadline(editor, member, o) || changed
		}
	}
	s.out.Bool(changed)
	return nil
}

func (s *Session) addWithDeadline(editor *keyspace.Editor, member []byte, o addExOptions) (changed bool) {
	if o.expires && o.deadline <= s.now {
		return editor.Remove(member)
	}
	added := editor.Add(member)
	return !o.keepDeadline && editor.SetDeadline(member, o.deadline) || added || o.expires
}

// expireMembers returns the handler of a command of the SEXPIRE family.
func expireMembers(form timeForm) handler {
	return func(s *Session, args [][]byte) error {
		editor, err := s.keys.Edit(args[1])
		if err != nil {
			return err
		}
		defer editor.Close()
		deadline, err := s.memberDeadline(form, args[2])
		if err != nil {
			return err
		}
		members, condition, err := parseExpireMembers(args[3:])
		if err != nil {
			return err
		}
		s.out.Array(len(members))
		for _, member := range members {
			s.out.Int(s.expireMember(editor, member, deadline, condition))
		}
		return nil
	}
}

func (s *Session) expireMember(editor *keyspace.Editor, member []byte, deadline int64, condition expiryCondition) int64 {
	switch {
	case !editor.Contains(member):
		return memberMissing
	case !condition.allows(editor.Deadline(member), deadline):
		return memberUnchanged
	case deadline <= s.now:
		editor.Remove(member)
		return memberWasDeleted
	}
	editor.SetDeadline(member, deadline)
	return memberChanged
}

// memberDeadlines returns the handler of a command of the STTL family, which rounds up to its unit.
func memberDeadlines(form timeForm) handler {
	return func(s *Session, args [][]byte) error {
		current, err := s.read(args[1])
		if err != nil {
			return err
		}
		members, err := parseMembers(args[2:])
		if err != nil {
			return err
		}
		s.out.Array(len(members))
		for _, member := range members {
			switch deadline := current.Deadline(member); {
			case deadline != keyspace.Never:
				s.out.Int((form.milliseconds(deadline, s.now) + form.unit - 1) / form.unit)
			case current.Contains(member):
				s.out.Int(memberHasNone)
			default:
				s.out.Int(memberMissing)
			}
		}
		return nil
	}
}

func (s *Session) spersist(args [][]byte) error {
	editor, err := s.keys.Edit(args[1])
	if err != nil {
		return err
	}
	defer editor.Close()
	members, err := parseMembers(args[2:])
	if err != nil {
		return err
	}
	s.out.Array(len(members))
	for _, member := range members {
		switch {
		case !editor.Contains(member):
			s.out.Int(memberMissing)
		case editor.SetDeadline(member, keyspace.Never):
			s.out.Int(memberChanged)
		default:
			s.out.Int(memberHasNone)
		}
	}
	return nil
}
