package table

import "math"

// Builder makes a table of bare keys that arrive in cursor order, without searching or moving
// anything. The zero value is ready for use.
type Builder struct {
	table  Table
	open   segment
	hashes []uint64 // of the open segment's entries
	entry  []byte
	first  uint64 // where the open segment's range starts
}

// Add appends the key at c, which must come after all keys added before.
func (b *Builder) Add(c *Cursor) {
	entry, form := c.key, uint32(len(c.key))
	if !isBare(c.key, nil) {
		b.entry, form = encode(b.entry[:0], c.hash, c.key, nil)
		entry = b.entry
	}
	s, growth := &b.open, len(entry)+slotSize
	if s.used()+growth > maxSegment && position(c.hash) > position(b.hashes[s.n-1]) {
		b.seal(position(c.hash) - 1)
	}
	if size := s.used() + growth; size > len(s.data) {
		*s = s.resized(max(2*size, 512))
	}
	s.insert(s.n, 0, form, entry)
	if form == formOutside {
		b.table.heap += s.addOutside(s.n-1, newPair(c.key, nil))
	}
	b.hashes = append(b.hashes, c.hash)
	b.table.keyBytes += int64(len(c.key))
}

// Bytes returns about the Bytes of the table so far, and never more.
func (b *Builder) Bytes() int64 { return b.table.Bytes() + int64(b.open.used()) }

// Table returns the result. The builder must not be used afterwards.
func (b *Builder) Table() Table {
	if b.open.n > 0 {
		b.seal(math.MaxUint32)
	}
	return b.table
}

func (b *Builder) seal(last uint64) {
	s, p := b.open.resized(b.open.used()), span{b.first, last}
	for i, hash := range b.hashes {
		s.setSlot(i, s.slot(i).withTag(p.tag(hash)))
	}
	b.table.index.Insert(b.first, s, s.n)
	b.table.heap += int64(len(s.data))
	b.open, b.hashes, b.first = segment{data: b.open.data}, b.hashes[:0], last+1
}
