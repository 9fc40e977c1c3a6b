package set

import (
	"math"
	"math/rand/v2"
)

// A scan goes through the integers and then the strings. A cursor is a tag and a position, 53 bits
// in all so that JavaScript holds it exactly:
//
//	0, 12 bits of tag, 24 bits of group, 16 bits of low half   among the integers
//	1, 20 bits of tag, 32 bits of hash                         among the strings
//
// A group is the chunks whose keys start with the same 24 bits; it seldom has more than one. A
// position depends on the member alone, so it means the same in any set and after any change.
const (
	groupShift          = 24
	integerPositionBits = 40
	stringPositionBits  = 32
)

// The tags are random, so that a cursor from another process restarts the scan. The integers' order
// is the same in every process, so their shorter tag loses no member when it matches by chance.
var (
	integerTag = 1 + rand.Uint64N(1<<12-1)
	stringTag  = 1<<20 | rand.Uint64N(1<<20)
)

// Scan visits about count members and returns the cursor to go on from. Cursor 0 starts a scan and
// ends it, and one that this process did not return starts it again. A member that is present
// throughout is visited, whatever happens to the set between calls. A packed set is visited whole.
func (s *Set) Scan(cursor uint64, count int, visit func(member []byte)) (next uint64) {
	if s.parts == nil {
		s.packed.each(func(member []byte) bool {
			visit(member)
			return true
		})
		return 0
	}
	count = max(count, 1)
	position := cursor & math.MaxUint32
	if cursor>>stringPositionBits != stringTag {
		position = 0
		if cursor>>integerPositionBits == integerTag {
			position = cursor & (1<<integerPositionBits - 1)
		}
		if next, more := s.parts.integers.scan(position, &count, visit); more {
			return integerTag<<integerPositionBits | next
		}
		position = 0
	}
	if next = s.parts.strings.Scan(position, count, func(member, _ []byte) { visit(member) }); next == 0 {
		return 0
	}
	return stringTag<<stringPositionBits | next
}

// scan visits integers from a position on, and takes their number from budget.
func (n *integers) scan(position uint64, budget *int, visit func(member []byte)) (next uint64, more bool) {
	c := chunkCursor{integers: n}
	if !c.seekKey(position >> 16 << groupShift) {
		return 0, false
	}
	var p printer
	for ok := true; ok; {
		group, from := c.key>>groupShift, uint16(0)
		if group == position>>16 {
			from = uint16(position)
		}
		if *budget <= 0 {
			return group<<16 | uint64(from), true
		}
		end := groupEnd(c, from, *budget)
		for ; ok && c.key>>groupShift == group; ok = c.Next() {
			base := baseOf(c.key)
			c.each(from, func(low uint16) bool {
				if int(low) >= end {
					return false
				}
				visit(p.print(base | int64(low)))
				*budget--
				return true
			})
		}
		if end < chunkSpan {
			return group<<16 | uint64(end), true
		}
	}
	return 0, false
}

// groupEnd returns the low half at which to stop, so that no chunk of c's group gives more than
// count members.
func groupEnd(c chunkCursor, from uint16, count int) int {
	end, group := chunkSpan, c.key>>groupShift
	for ok := true; ok && c.key>>groupShift == group; ok = c.Next() {
		if c.len() <= count {
			continue
		}
		left := count
		c.each(from, func(low uint16) bool {
			if left == 0 {
				end = min(end, int(low))
			}
			left--
			return left >= 0
		})
	}
	return end
}
