package table

import "math"

// Builder makes a table of bare keys that arrive in cursor order, without searching or moving
// anything. The zero value is ready for use.
type Builder struct {
	table  Table
	open   segment
	hashes []uint64 // of the open segment's entries
	first  uint64   // where the open segment's range starts
	entry  []byte
	spare  pages
}

// pages are unused allocations of maxSegment bytes.
type pages [][]byte

func (p *pages) take() []byte {
	last := len(*p) - 1
	if last < 0 {
		return make([]byte, maxSegment)
	}
	page := (*p)[last]
	*p = (*p)[:last]
	return page[:maxSegment]
}

// Add appends the key at c, which must come after all keys added before.
func (b *Builder) Add(c *Cursor) { b.add(c.hash, c.key) }

func (b *Builder) add(hash uint64, key []byte) {
	entry, form := key, uint32(len(key))
	if !isBare(key, nil) {
		b.entry, form = encode(b.entry[:0], hash, key, nil)
		entry = b.entry
	}
	s, growth := &b.open, len(entry)+slotSize
	// Segments get up to a sixteenth of room, each another amount, or the next writes would split them all at once.
	if s.n > 0 && s.used()+growth > maxSegment-int(b.hashes[0]%(maxSegment/16)) && position(hash) > position(b.hashes[s.n-1]) {
		b.seal(position(hash) - 1)
	}
	if size := s.used() + growth; size > len(s.data) {
		*s = s.resized(max(size, 512, min(2*size, maxSegment)))
	}
	s.n++
	s.setSlot(s.n-1, newSlot(0, form, s.push(entry)))
	if form == formOutside {
		b.table.heap += s.addOutside(s.n-1, newPair(key, nil))
	}
	b.hashes = append(b.hashes, hash)
	b.table.keyBytes += int64(len(key))
}

// Bytes returns about the Bytes of the table so far, and never more.
func (b *Builder) Bytes() int64 { return b.table.Bytes() + int64(b.open.used()) }

// Table returns the result, and leaves the builder ready for another table.
func (b *Builder) Table() Table {
	if b.open.n > 0 {
		b.seal(math.MaxUint32)
	}
	built := b.table
	b.table, b.first = Table{}, 0
	return built
}

func (b *Builder) seal(last uint64) {
	s, next, p := b.open, b.open.data, span{b.first, last}
	if s.used() > maxSegment*7/8 {
		next = b.spare.take()
	} else {
		s = s.resized(s.used())
	}
	for i, hash := range b.hashes {
		s.setSlot(i, s.slot(i).withTag(p.tag(hash)))
	}
	b.table.index.Insert(b.first, s, s.n)
	b.table.heap += int64(len(s.data))
	b.open, b.hashes, b.first = segment{data: next}, b.hashes[:0], last+1
}
