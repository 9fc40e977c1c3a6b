package set

import (
	"bytes"
	"math"
	"slices"
)

const (
	// MaxPackedBytes is the greatest length of a packed set.
	MaxPackedBytes = 1024

	maxPackedMembers = 128
	packedHeader     = 2
)

// packed is a small set in one slice: the number of members, how many of them are not integers,
// each member's length, and the members. Each number is one byte. The empty set is the empty slice.
// This layout is never stored on disk.
type packed []byte

// Packed returns the set as at most MaxPackedBytes bytes, if it is small. They alias the set.
func (s *Set) Packed() (packed []byte, ok bool) { return s.packed, s.parts == nil }

// Unpack resets the set to the members of what Packed once returned, or to none for nil. It aliases
// packed and never writes to it: the first change copies it to a buffer that the set keeps.
func (s *Set) Unpack(packed []byte) { s.parts, s.packed = nil, packed }

// PackedLen returns the number of members in what Packed returned.
func PackedLen(packed []byte) int {
	if len(packed) == 0 {
		return 0
	}
	return int(packed[0])
}

// own returns the packed members in the set's own buffer.
func (s *Set) own() packed {
	if len(s.packed) == 0 || len(s.buffer) == 0 || &s.packed[0] != &s.buffer[0] {
		s.buffer = append(s.buffer[:0], s.packed...)
	}
	return s.buffer[:len(s.packed)]
}

// expand leaves the packed form, if the set is in it.
func (s *Set) expand() *parts {
	if s.parts == nil {
		p := new(parts)
		s.packed.each(p.add)
		*s = Set{parts: p}
	}
	return s.parts
}

// packIfShrunk packs a set that is within half of both limits, so that one near a limit does not
// change form back and forth.
func (s *Set) packIfShrunk() {
	if s.Len() > maxPackedMembers/2 {
		return
	}
	if int64(s.Len()+maxDigits*s.parts.integers.len())+s.parts.strings.KeyBytes() <= MaxPackedBytes/2 {
		s.packIfFits()
	}
}

func (s *Set) packIfFits() {
	if s.parts == nil || s.Len() > maxPackedMembers || s.parts.strings.KeyBytes() > MaxPackedBytes {
		return
	}
	var staging [MaxPackedBytes]byte
	p, fits := packed(staging[:0]), true
	s.Each(func(member []byte) bool {
		if fits = p.hasRoom(member); fits {
			p = p.with(member)
		}
		return fits
	})
	if fits {
		buffer := bytes.Clone(p)
		*s = Set{packed: buffer, buffer: buffer}
	}
}

func (p packed) len() int { return PackedLen(p) }

func (p packed) strings() int {
	if len(p) == 0 {
		return 0
	}
	return int(p[1])
}

// lengths returns the members' lengths and the offset of the first member.
func (p packed) lengths() (lengths []byte, offset int) {
	if len(p) == 0 {
		return nil, 0
	}
	offset = packedHeader + int(p[0])
	return p[packedHeader:offset], offset
}

// find returns member's index and offset, or an index of -1.
func (p packed) find(member []byte) (index, offset int) {
	lengths, offset := p.lengths()
	last := len(member) - 1
	for i, length := range lengths {
		// Members tend to share a prefix, so the last byte tells them apart soonest.
		if int(length) == len(member) && (last < 0 || p[offset+last] == member[last] && bytes.Equal(p[offset:offset+len(member)], member)) {
			return i, offset
		}
		offset += int(length)
	}
	return -1, 0
}

// at returns member i and its offset.
func (p packed) at(i int) (member []byte, offset int) {
	lengths, offset := p.lengths()
	for _, length := range lengths[:i] {
		offset += int(length)
	}
	return p[offset : offset+int(lengths[i])], offset
}

func (p packed) each(yield func(member []byte) bool) {
	lengths, offset := p.lengths()
	for _, length := range lengths {
		end := offset + int(length)
		if !yield(p[offset:end:end]) {
			return
		}
		offset = end
	}
}

func (p packed) hasRoom(member []byte) bool {
	return p.len() < maxPackedMembers && len(member) <= math.MaxUint8 && len(p)+1+len(member) <= MaxPackedBytes
}

// with adds an absent member in place.
func (p packed) with(member []byte) packed {
	if len(p) == 0 {
		p = append(p, 0, 0)
	}
	if _, ok := ParseInteger(member); !ok {
		p[1]++
	}
	_, offset := p.lengths()
	p = append(append(p, member...), 0)
	copy(p[offset+1:], p[offset:])
	p[offset] = byte(len(member))
	p[0]++
	return p
}

// packListed fills an empty set from the body of a block in one pass, where adding would search and
// move the members for each. It leaves the set empty unless they are few, short and distinct.
func (s *Set) packListed(body []byte) bool {
	const oneByteLength = 0x7f
	count := 0
	for at := 0; at < len(body); at, count = at+1+int(body[at]), count+1 {
		if body[at] > oneByteLength || at+1+int(body[at]) > len(body) {
			return false
		}
	}
	if count == 0 || count > maxPackedMembers || packedHeader+len(body) > MaxPackedBytes {
		return false
	}
	p := packed(slices.Grow(s.buffer[:0], packedHeader+len(body))[:packedHeader+count])
	clear(p)
	// seen has a bit for each member's last two bytes, which spares most of the searches for a repeat.
	var seen [16]uint64
	for i, at := 0, 0; i < count; i++ {
		end := at + 1 + int(body[at])
		member, mark := body[at+1:end], (uint(body[end-1])+37*uint(body[max(end-2, 0)]))%uint(64*len(seen))
		if len(member) < 2 || seen[mark/64]&(1<<(mark%64)) != 0 {
			repeated := false
			_ = eachListed(body[:at], func(earlier []byte) { repeated = repeated || bytes.Equal(earlier, member) }) // It was checked above.
			if repeated {
				return false
			}
		}
		seen[mark/64] |= 1 << (mark % 64)
		if _, ok := ParseInteger(member); !ok {
			p[1]++
		}
		p[packedHeader+i], at = byte(len(member)), end
		p = append(p, member...)
	}
	p[0] = byte(count)
	s.packed, s.buffer = p, p
	return true
}

// without removes member i, which lies at offset, in place.
func (p packed) without(i, offset int) packed {
	if p[0] == 1 {
		return p[:0]
	}
	end := offset + int(p[packedHeader+i])
	if _, ok := ParseInteger(p[offset:end]); !ok {
		p[1]--
	}
	p[0]--
	copy(p[packedHeader+i:], p[packedHeader+i+1:offset])
	return append(p[:offset-1], p[end:]...)
}
