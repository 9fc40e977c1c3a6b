package set

import (
	"math/rand/v2"
	"strconv"
)

// AppendRandom appends a uniformly chosen member to dst. The set must not be empty.
func (s *Set) AppendRandom(dst []byte, rng *rand.Rand) []byte {
	return s.appendAt(dst, rng.IntN(s.Len()))
}

// AppendPop removes a uniformly chosen member and appends it to dst. The set must not be empty.
func (s *Set) AppendPop(dst []byte, rng *rand.Rand) []byte {
	rank := rng.IntN(s.Len())
	if s.parts == nil {
		member, offset := s.packed.at(rank)
		dst = append(dst, member...)
		s.packed = s.own().without(rank, offset)
		return dst
	}
	if integers := &s.parts.integers; rank < integers.len() {
		v := integers.at(rank)
		integers.remove(v)
		dst = strconv.AppendInt(dst, v, 10)
	} else {
		dst = s.parts.strings.AppendDeleteAt(dst, rank-integers.len())
	}
	s.packIfShrunk()
	return dst
}

// Sample yields n distinct members, or all if there are fewer. Every subset is equally likely; the
// order is not random. The same state of rng gives the same members of an unchanged set.
func (s *Set) Sample(n int, rng *rand.Rand, yield func(member []byte) bool) {
	switch {
	case n <= 0:
	case s.parts == nil || n > s.Len()/16:
		s.sampleByWalking(n, rng, yield)
	default:
		s.sampleByRank(n, rng, yield)
	}
}

// sampleByWalking takes each member with the chance of wanted over remaining.
func (s *Set) sampleByWalking(wanted int, rng *rand.Rand, yield func(member []byte) bool) {
	remaining := s.Len()
	s.Each(func(member []byte) bool {
		take := rng.IntN(remaining) < wanted
		remaining--
		if !take {
			return true
		}
		wanted--
		return yield(member) && wanted > 0
	})
}

// sampleByRank draws ranks and skips those it has seen, which is rare while n is a small share.
func (s *Set) sampleByRank(n int, rng *rand.Rand, yield func(member []byte) bool) {
	var seen integers
	var member []byte
	for seen.len() < n {
		if rank := rng.IntN(s.Len()); seen.add(int64(rank)) {
			if member = s.appendAt(member[:0], rank); !yield(member) {
				return
			}
		}
	}
}

func (s *Set) appendAt(dst []byte, rank int) []byte {
	var member []byte
	switch {
	case s.parts == nil:
		member, _ = s.packed.at(rank)
	case rank < s.parts.integers.len():
		return strconv.AppendInt(dst, s.parts.integers.at(rank), 10)
	default:
		member, _ = s.parts.strings.At(rank - s.parts.integers.len())
	}
	return append(dst, member...)
}
