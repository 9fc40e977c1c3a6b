package table

import (
	"bytes"
	"iter"
	"math"
)

// All yields every entry, in hash order.
func (t *Table) All() iter.Seq2[[]byte, []byte] {
	return func(yield func(key, value []byte) bool) {
		for next := uint64(0); t.Len() > 0 && next <= math.MaxUint32; {
			r := t.index.Find(next)
			touch(r.Leaf.data)
			for i := range r.Leaf.n {
				if !yield(r.Leaf.entry(i)) {
					return
				}
			}
			next = spanOf(r).last + 1
		}
	}
}

// Scan visits about count entries and returns the cursor to go on from. Cursor 0 starts a scan and
// ends it. A cursor is a position in hash order, below 2^32, so a key that is present throughout is
// visited exactly once, however the table changes between calls. A larger cursor starts again.
func (t *Table) Scan(cursor uint64, count int, visit func(key, value []byte)) (next uint64) {
	if cursor > math.MaxUint32 {
		cursor = 0
	}
	c := t.Cursor()
	count = max(count, 1)
	for ok := c.seekHash(cursor << 32); ok; ok = c.Next() {
		if count <= 0 && position(c.hash) != cursor {
			return position(c.hash)
		}
		visit(c.key, c.value)
		cursor = position(c.hash)
		count--
	}
	return 0
}

// WithHash visits the entries whose key has the given Hash.
func (t *Table) WithHash(hash uint64, visit func(key, value []byte)) {
	c := t.Cursor()
	for ok := c.seekHash(hash); ok && c.hash == hash; ok = c.Next() {
		visit(c.key, c.value)
	}
}

// Cursor walks a table in the order that all tables share: by hash, then by key. It is valid until
// the table changes or one of its moves reports the end.
type Cursor struct {
	table      *Table
	segment    *segment
	span       span
	i          int
	hash       uint64
	key, value []byte
}

// Cursor returns a cursor that stands nowhere until First is called.
func (t *Table) Cursor() Cursor { return Cursor{table: t} }

// Key returns the current key.
func (c *Cursor) Key() []byte { return c.key }

// First moves to the first entry, and reports whether there is one.
func (c *Cursor) First() bool { return c.seekHash(0) }

// Next moves to the next entry, and reports whether there is one.
func (c *Cursor) Next() bool {
	c.i++
	return c.settle()
}

// Seek moves to the first entry that is not before other's, and reports whether there is one.
func (c *Cursor) Seek(other *Cursor) bool {
	if at := position(other.hash); at < c.span.first || at > c.span.last {
		c.enter(at)
		// Beside a table of like size, most entries will be read, and not in the order in which they lie.
		if other.table.Len() > c.table.Len()/8 {
			touch(c.segment.data)
		}
	}
	var found bool
	if c.i, found = c.segment.search(c.span, other.hash, other.key); found {
		c.hash = other.hash
		c.key, c.value = c.segment.entry(c.i)
		return true
	}
	return c.settle()
}

// Compare orders the entries of two cursors. It returns 0 for equal keys.
func (c *Cursor) Compare(other *Cursor) int {
	switch {
	case c.hash < other.hash:
		return -1
	case c.hash > other.hash:
		return 1
	default:
		return bytes.Compare(c.key, other.key)
	}
}

func (c *Cursor) seekHash(hash uint64) bool {
	if c.table.Len() == 0 {
		return false
	}
	c.enter(position(hash))
	c.i = c.segment.firstFrom(c.span, hash)
	return c.settle()
}

func (c *Cursor) enter(at uint64) {
	r := c.table.index.Find(at)
	c.segment, c.span, c.i = r.Leaf, spanOf(r), 0
}

// settle loads the entry at c.i, or the first of a later segment.
func (c *Cursor) settle() bool {
	for c.i >= c.segment.n {
		if c.span.last == math.MaxUint32 {
			return false
		}
		c.enter(c.span.last + 1)
		touch(c.segment.data)
	}
	c.key, c.value = c.segment.entry(c.i)
	c.hash = c.segment.hash(c.i, c.key)
	return true
}
