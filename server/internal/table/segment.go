package table

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
)

const (
	// maxSegment bounds the bytes that one write moves.
	maxSegment = 8192
	// segmentSize is the size of the segment struct.
	segmentSize = 48

	// A slot is a tag, then a kind, then the offset at which its entry ends.
	slotSize = 4
	tagShift = 16
	kindMask = 3 << 14
	endMask  = 1<<14 - 1
)

// segment holds the entries of one range of positions, ordered by hash and then by key, with no
// gaps. Entries fill data from the front and their slots from the back.
type segment struct {
	data    []byte
	outside *[]pair // the entries of kindOutside, in order; a list is never changed once made
	n       int
	end     int // where the entries end
}

// span is a range of positions. A position is the top half of a hash.
type span struct{ first, last uint64 }

func position(hash uint64) uint64 { return hash >> 32 }

func spanOf(r ref) span { return span{r.First, min(r.Last, math.MaxUint32)} }

// tag reduces a hash within the span to 16 bits, keeping the order.
func (p span) tag(hash uint64) uint32 {
	return uint32((position(hash) - p.first) << 16 >> (uint(bits.Len64(p.last-p.first)) & 63))
}

// scale returns the share of n that corresponds to a hash's place within the span.
func (p span) scale(hash uint64, n int) int {
	return int((position(hash) - p.first) * uint64(n) / (p.last - p.first + 1))
}

// newSegment returns an empty segment that fills the size class of the given size.
func newSegment(size int) segment {
	data := slices.Grow([]byte(nil), size)
	return segment{data: data[:cap(data)]}
}

func (s *segment) slot(i int) uint32 {
	at := len(s.data) - slotSize*(i+1)
	return binary.LittleEndian.Uint32(s.data[at : at+slotSize])
}

func (s *segment) setSlot(i int, slot uint32) {
	at := len(s.data) - slotSize*(i+1)
	binary.LittleEndian.PutUint32(s.data[at:at+slotSize], slot)
}

// start returns the offset of entry i, which for i == s.n is the end of all entries.
func (s *segment) start(i int) int {
	if i == 0 {
		return 0
	}
	return int(s.slot(i-1) & endMask)
}

func (s *segment) used() int { return s.end + slotSize*s.n }

// firstTagged returns the first entry whose tag is not below that of hash. Hashes are uniform, so
// the entry lies a few slots from where its position suggests.
func (s *segment) firstTagged(p span, hash uint64) int {
	i := p.scale(hash, s.n)
	least := p.tag(hash) << tagShift
	for i < s.n && s.slot(i) < least {
		i++
	}
	for i > 0 && s.slot(i-1) >= least {
		i--
	}
	return i
}

// firstFrom returns the first entry whose hash is not below hash.
func (s *segment) firstFrom(p span, hash uint64) int {
	i := s.firstTagged(p, hash)
	for ; i < s.n; i++ {
		if key, _ := s.entry(i); s.hash(i, key) >= hash {
			break
		}
	}
	return i
}

// search returns the index at which key is or belongs.
func (s *segment) search(p span, hash uint64, key []byte) (i int, found bool) {
	tag := p.tag(hash)
	for i = s.firstTagged(p, hash); i < s.n && s.slot(i)>>tagShift == tag; i++ {
		other, _ := s.entry(i)
		if bytes.Equal(other, key) {
			return i, true
		}
		if h := s.hash(i, other); h > hash || h == hash && bytes.Compare(other, key) > 0 {
			break
		}
	}
	return i, false
}

// insert adds an entry at index i. There must be room for it and its slot.
func (s *segment) insert(i int, tagAndKind uint32, entry []byte) {
	start := s.start(i)
	s.shift(i, len(entry))
	slots := s.data[len(s.data)-slotSize*(s.n+1) : len(s.data)-slotSize*i]
	copy(slots, slots[slotSize:])
	s.n++
	s.setSlot(i, tagAndKind|uint32(start+len(entry)))
	copy(s.data[start:], entry)
}

// replace overwrites entry i. There must be room for the difference.
func (s *segment) replace(i int, tagAndKind uint32, entry []byte) {
	start := s.start(i)
	s.shift(i+1, start+len(entry)-s.start(i+1))
	s.setSlot(i, tagAndKind|uint32(start+len(entry)))
	copy(s.data[start:], entry)
}

func (s *segment) remove(i int) {
	s.shift(i+1, s.start(i)-s.start(i+1))
	slots := s.data[len(s.data)-slotSize*s.n : len(s.data)-slotSize*i]
	copy(slots[slotSize:], slots)
	s.n--
}

// shift moves the entries from i onwards by delta bytes.
func (s *segment) shift(i, delta int) {
	if delta == 0 {
		return
	}
	start := s.start(i)
	copy(s.data[start+delta:], s.data[start:s.end])
	s.end += delta

	// No offset leaves its field, so one addition adjusts two slots.
	slots := s.data[len(s.data)-slotSize*s.n : len(s.data)-slotSize*i]
	for both := uint64(delta)<<32 + uint64(delta); len(slots) >= 2*slotSize; slots = slots[2*slotSize:] {
		binary.LittleEndian.PutUint64(slots, binary.LittleEndian.Uint64(slots)+both)
	}
	if len(slots) > 0 {
		binary.LittleEndian.PutUint32(slots, binary.LittleEndian.Uint32(slots)+uint32(delta))
	}
}

// resized returns a copy with room for at least size bytes.
func (s *segment) resized(size int) segment {
	c := newSegment(size)
	c.n, c.end, c.outside = s.n, s.end, s.outside
	copy(c.data, s.data[:s.end])
	copy(c.data[len(c.data)-slotSize*s.n:], s.data[len(s.data)-slotSize*s.n:])
	return c
}

// extend appends entries from to to-1 of src. The caller must retag afterwards.
func (s *segment) extend(src *segment, from, to int) {
	base, start := s.end, src.start(from)
	s.end += copy(s.data[base:], src.data[start:src.start(to)])
	for i := from; i < to; i++ {
		s.setSlot(s.n, src.slot(i)+uint32(base-start))
		s.n++
	}
	if src.outside != nil {
		s.setOutside(slices.Concat(s.outsiders(), src.outsiders()[src.outsideBefore(from):src.outsideBefore(to)]))
	}
}

// retag sets every tag for a segment that now covers p.
func (s *segment) retag(p span) {
	for i := range s.n {
		key, _ := s.entry(i)
		s.setSlot(i, p.tag(s.hash(i, key))<<tagShift|s.slot(i)&(kindMask|endMask))
	}
}

// part returns a new segment for the span p with entries from to to-1.
func (s *segment) part(from, to int, p span) segment {
	c := newSegment(s.start(to) - s.start(from) + slotSize*(to-from))
	c.extend(s, from, to)
	c.retag(p)
	return c
}
