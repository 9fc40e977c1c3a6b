package table

// write stores an entry at index i of r, over the old one if there is one.
func (t *Table) write(r ref, i int, overwrite bool, hash uint64, key, value []byte) {
	// The arguments may alias bytes that are about to move, so they are copied first.
	var staging [maxEntry]byte
	entry, form := encode(staging[:0], hash, key, value)
	var outside pair
	if form == formOutside {
		outside = newPair(key, value)
	}

	growth, added := len(entry)+slotSize, 1
	if overwrite {
		growth, added = len(entry)-len(r.Leaf.stored(i)), 0
	}
	var unused []byte
	for r.Leaf.used()+growth > maxSegment && r.First < spanOf(r).last {
		unused = t.split(r)
		r, i, _ = t.locate(hash, key)
	}
	if unused != nil {
		// Only now, since key may lie in it.
		spares.Put(unused)
	}

	s := t.edit(r, added, growth)
	if overwrite {
		t.release(s, i)
		s.replace(i, form, entry)
	} else {
		s.insert(i, spanOf(r).tag(hash), form, entry)
		t.keyBytes += int64(len(key))
	}
	if form == formOutside {
		t.heap += s.addOutside(i, outside)
	}
	if growth < 0 {
		t.shrink(s, r.First)
	}
}

func (t *Table) remove(r ref, i, keyLen int) {
	if t.Len() == 1 && t.index.Leaves() > 1 {
		*t = Table{}
		return
	}
	s := t.edit(r, -1, 0)
	t.release(s, i)
	s.remove(i)
	t.keyBytes -= int64(keyLen)
	t.shrink(s, r.First)
}

// Unshare copies now what a change to key would have to copy from a clone. The contents stay the same.
func (t *Table) Unshare(key []byte) {
	if t.Len() > 0 {
		t.edit(t.index.Find(position(Hash(key))), 0, 0)
	}
}

// edit returns r's segment for writing, with room for growth more bytes.
func (t *Table) edit(r ref, added, growth int) *segment {
	s, shared := t.index.Edit(r, added)
	size := len(s.data)
	// Closing the holes reads every entry, so that alone must make room for several more.
	if needed := s.used() + growth; growth > s.room() && needed > size-size/32 {
		size = max(size, needed, min(needed+needed/12, maxSegment))
	}
	if shared || size > len(s.data) {
		t.resize(s, size, shared)
	} else if growth > s.room() {
		s.closeHoles()
	}
	return s
}

func (t *Table) resize(s *segment, size int, shared bool) {
	old := s.data
	*s = s.resized(size)
	if t.heap += int64(len(s.data) - len(old)); !shared {
		spares.Put(old)
	}
}

// release frees what entry i holds outside its segment.
func (t *Table) release(s *segment, i int) {
	if s.isOutside(i) {
		t.heap -= s.dropOutside(i)
	}
}

// split divides a segment's range, not its entries, so that tags stay distinct when keys arrive in
// hash order. The halves are unequal so that segments differ in size: equal ones would all enter a
// new size class together, and the table's memory would rise in steps.
// It returns the old array, unless a clone uses that.
func (t *Table) split(r ref) (unused []byte) {
	s, p := r.Leaf, spanOf(r)
	touch(s.data)
	at := p.first + 1 + (p.last-p.first)*7/16
	i := s.firstFrom(p, at<<32)
	left, right := s.part(0, i, span{p.first, at - 1}), s.part(i, s.n, span{at, p.last})
	t.heap += int64(len(left.data) + len(right.data) - len(s.data))
	if unused = s.data; t.index.Split(r, left, right, at, right.n) {
		return nil
	}
	return unused
}

// shrink gives back the room of a segment that has lost a quarter of its bytes. The margin is
// wider than a size class, so that putting and deleting one key in turn allocates nothing.
func (t *Table) shrink(s *segment, first uint64) {
	used := s.used()
	if used+128 >= len(s.data)*3/4 {
		return
	}
	t.resize(s, used, false)
	if used <= maxSegment/2 {
		t.index.Coalesce(first, t.join)
	}
}

func (t *Table) join(left, right ref) (segment, bool) {
	size := left.Leaf.used() + right.Leaf.used()
	if size > maxSegment*5/8 {
		return segment{}, false
	}
	s := newSegment(size)
	s.extend(left.Leaf, 0, left.Leaf.n)
	s.extend(right.Leaf, 0, right.Leaf.n)
	s.retag(span{left.First, spanOf(right).last})
	t.heap += int64(len(s.data) - len(left.Leaf.data) - len(right.Leaf.data))
	return s, true
}
