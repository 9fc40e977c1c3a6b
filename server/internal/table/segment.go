package table

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/setstore/setstore/server/internal/tree"
)

const (
	// maxSegment bounds the bytes that one write moves.
	maxSegment = 8192
	// segmentSize is the size of the segment struct.
	segmentSize = 48
)

var spares = tree.NewSpares[byte](maxSegment/4, maxSegment)

// segment holds the entries of one range of positions. Slots fill data from the back, ordered by hash
// and then by key. Entries fill it from the front in any order, so that adding or removing one moves only slots.
type segment struct {
	data    []byte
	outside *[]pair // the entries of formOutside, in the order of their slots; a list is never changed once made
	n       int
	end     int32 // where the entries end
	holes   int32 // the bytes before end that belong to no entry
}

// newSegment returns an empty segment that fills the size class of the given size.
func newSegment(size int) segment { return segment{data: spares.Take(size)} }

// slots returns the bytes of slots from to to-1.
func (s *segment) slots(from, to int) []byte {
	return s.data[len(s.data)-slotSize*to : len(s.data)-slotSize*from]
}

func (s *segment) slot(i int) slot { return slot(binary.LittleEndian.Uint32(s.slots(i, i+1))) }

func (s *segment) setSlot(i int, to slot) { binary.LittleEndian.PutUint32(s.slots(i, i+1), uint32(to)) }

func (s *segment) stored(i int) []byte { return s.slot(i).stored(s.data) }

// used returns the bytes of entries and slots, and room the bytes between the two.
func (s *segment) used() int { return int(s.end-s.holes) + slotSize*s.n }
func (s *segment) room() int { return len(s.data) - int(s.end) - slotSize*s.n }

// guess returns about where a tag belongs. Hashes are uniform, so it is a few slots off.
func (s *segment) guess(tag uint32) int { return int(tag) * s.n >> tagBits }

// firstTagged returns the first entry whose tag is not below tag.
func (s *segment) firstTagged(tag uint32) int {
	i, least := s.guess(tag), newSlot(tag, 0, 0)
	if i < s.n {
		// The tag found there tells how far off the guess is.
		i = min(max(i+(int(tag)-int(s.slot(i).tag()))*s.n>>tagBits, 0), s.n)
	}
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
	i := s.firstTagged(p.tag(hash))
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
	for i = s.firstTagged(tag); i < s.n && s.slot(i).tag() == tag; i++ {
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
func (s *segment) insert(i int, tag, form uint32, entry []byte) {
	slots := s.slots(i, s.n+1)
	copy(slots, slots[slotSize:])
	s.n++
	s.setSlot(i, newSlot(tag, form, s.push(entry)))
}

// push writes an entry after the others, and returns its offset.
func (s *segment) push(entry []byte) int {
	offset := int(s.end)
	s.end += int32(copy(s.data[offset:], entry))
	return offset
}

// replace overwrites entry i where it lies. There must be room for the difference.
func (s *segment) replace(i int, form uint32, entry []byte) {
	old := s.slot(i)
	offset, size := old.offset(), len(s.stored(i))
	if delta := len(entry) - size; delta != 0 {
		copy(s.data[offset+len(entry):], s.data[offset+size:s.end])
		s.end += int32(delta)
		s.moveOffsets(offset+size, delta)
	}
	s.setSlot(i, newSlot(old.tag(), form, offset))
	copy(s.data[offset:], entry)
}

// moveOffsets adds delta to the offsets that are at least from.
func (s *segment) moveOffsets(from, delta int) {
	for slots := s.slots(0, s.n); len(slots) >= slotSize; slots = slots[slotSize:] {
		old := binary.LittleEndian.Uint32(slots)
		// A branch here would be mispredicted half of the time.
		moves := (from - 1 - slot(old).offset()) >> offsetBits
		binary.LittleEndian.PutUint32(slots, old+uint32(delta&moves))
	}
}

func (s *segment) remove(i int) {
	if size := len(s.stored(i)); s.slot(i).offset()+size == int(s.end) {
		s.end -= int32(size)
	} else {
		s.holes += int32(size)
	}
	slots := s.slots(i, s.n)
	copy(slots[slotSize:], slots)
	s.n--
}

// closeHoles turns the holes into room.
func (s *segment) closeHoles() {
	var scratch [maxSegment]byte
	s.gather(append(scratch[:0], s.data[:s.end]...), 0, 0)
}

// gather copies from data the entries of slots from onwards, to lie end to end from the offset at.
func (s *segment) gather(data []byte, from int, at int32) {
	s.end, s.holes = at, 0
	for i := from; i < s.n; i++ {
		slot := s.slot(i)
		s.setSlot(i, slot.withOffset(s.push(slot.stored(data))))
	}
}

// resized returns a copy without holes, with room for at least size bytes.
func (s *segment) resized(size int) segment {
	c := newSegment(size)
	c.n, c.outside = s.n, s.outside
	copy(c.slots(0, c.n), s.slots(0, s.n))
	if s.holes > 0 {
		touch(s.data)
		c.gather(s.data, 0, 0)
	} else {
		c.push(s.data[:s.end])
	}
	return c
}

// extend appends entries from to to-1 of src to a segment without holes. The caller must retag afterwards.
func (s *segment) extend(src *segment, from, to int) {
	first := s.n
	s.n += copy(s.slots(first, first+to-from), src.slots(from, to)) / slotSize
	s.gather(src.data, first, s.end)
	if src.outside != nil {
		s.setOutside(slices.Concat(s.outsiders(), src.outsiders()[src.outsideBefore(from):src.outsideBefore(to)]))
	}
}

// retag sets every tag for a segment that now covers p.
func (s *segment) retag(p span) {
	for i := range s.n {
		key, _ := s.entry(i)
		s.setSlot(i, s.slot(i).withTag(p.tag(s.hash(i, key))))
	}
}

// part returns a new segment for the span p with entries from to to-1.
func (s *segment) part(from, to int, p span) segment {
	size := slotSize * (to - from)
	for i := from; i < to; i++ {
		size += len(s.stored(i))
	}
	c := newSegment(size)
	c.extend(s, from, to)
	c.retag(p)
	return c
}
