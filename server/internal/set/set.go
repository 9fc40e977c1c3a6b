// Package set holds one set of byte strings, and the algebra between sets. It has no keys, locks or
// I/O. docs/sets.md describes the representations.
//
// Methods that read write nothing, so any number of goroutines may read a set that is not being
// changed, and one of them may call Clone meanwhile. A set must not be changed from within one of
// its own callbacks. No method keeps a member that it is given, and a member given to a callback is
// valid only during that call and must not be written to.
package set

import (
	"slices"

	"github.com/setstore/setstore/server/internal/table"
)

const (
	setSize   = 64
	partsSize = 208
)

// Set is a set of byte strings. The zero value is empty and ready for use.
type Set struct {
	parts  *parts // nil while the set is packed
	packed packed
	buffer []byte // where packed lies once it has been changed
}

// parts is a set that has outgrown packing. What a member is decides which part holds it, so no
// member ever moves between them.
type parts struct {
	integers integers
	strings  table.Table
}

// Len returns the number of members.
func (s *Set) Len() int {
	if s.parts == nil {
		return s.packed.len()
	}
	return s.parts.integers.len() + s.parts.strings.Len()
}

// Bytes returns the heap that the set holds, including what it shares with clones.
func (s *Set) Bytes() int64 {
	if s.parts == nil {
		return setSize + int64(max(len(s.packed), cap(s.buffer)))
	}
	return setSize + partsSize + s.parts.integers.bytes() + s.parts.strings.Bytes()
}

// AllIntegers reports whether ParseInteger accepts every member.
func (s *Set) AllIntegers() bool {
	if s.parts == nil {
		return s.packed.strings() == 0
	}
	return s.parts.strings.Len() == 0
}

// Contains reports whether member is in the set.
func (s *Set) Contains(member []byte) bool {
	if s.parts == nil {
		i, _ := s.packed.find(member)
		return i >= 0
	}
	if v, ok := ParseInteger(member); ok {
		return s.parts.integers.contains(v)
	}
	_, ok := s.parts.strings.Get(member)
	return ok
}

// Add adds member, and reports whether it is new.
func (s *Set) Add(member []byte) bool {
	if s.parts != nil {
		return s.parts.add(member)
	}
	if i, _ := s.packed.find(member); i >= 0 {
		return false
	}
	s.addNew(member)
	return true
}

// addNew adds a member that is known to be absent.
func (s *Set) addNew(member []byte) {
	if s.parts == nil && s.packed.hasRoom(member) {
		s.buffer = s.own().with(member)
		s.packed = s.buffer
		return
	}
	s.expand().add(member)
}

// Remove removes member, and reports whether it was there.
func (s *Set) Remove(member []byte) bool {
	if s.parts == nil {
		i, offset := s.packed.find(member)
		if i >= 0 {
			s.packed = s.own().without(i, offset)
		}
		return i >= 0
	}
	if !s.parts.remove(member) {
		return false
	}
	s.packIfShrunk()
	return true
}

// Clone returns an independent set in constant time. The two share memory until either changes it.
func (s *Set) Clone() *Set {
	if s.parts == nil {
		buffer := slices.Clone(s.packed)
		return &Set{packed: buffer, buffer: buffer}
	}
	return &Set{parts: &parts{s.parts.integers.clone(), *s.parts.strings.Clone()}}
}

// Unshare copies now what adding or removing member would have to copy from a clone. The members stay the same.
func (s *Set) Unshare(member []byte) {
	switch v, isInteger := ParseInteger(member); {
	case s.parts == nil:
	case !isInteger:
		s.parts.strings.Unshare(member)
	case s.parts.integers.len() > 0:
		key, _ := splitInteger(v)
		s.parts.integers.edit(s.parts.integers.index.Find(key), 0, func(*leaf) {})
	}
}

// Each yields every member, in no particular order.
func (s *Set) Each(yield func(member []byte) bool) {
	if s.parts == nil {
		s.packed.each(yield)
		return
	}
	if s.parts.integers.len() > 0 && !s.parts.integers.each(yield) {
		return
	}
	for member := range s.parts.strings.All() {
		if !yield(member) {
			return
		}
	}
}

func (p *parts) add(member []byte) bool {
	if v, ok := ParseInteger(member); ok {
		return p.integers.add(v)
	}
	return p.strings.Put(member, nil)
}

func (p *parts) remove(member []byte) bool {
	if v, ok := ParseInteger(member); ok {
		return p.integers.remove(v)
	}
	return p.strings.Delete(member)
}
