package set

import "cmp"

// chunkCursor walks the chunks of a set in key order. It is valid until the set changes or one of
// its moves reports the end.
type chunkCursor struct {
	chunk
	integers *integers
	ref      leafRef
	i        int
}

func (c *chunkCursor) First() bool { return c.seekKey(0) }

func (c *chunkCursor) Next() bool {
	c.i++
	return c.settle()
}

// Seek moves forward to the first chunk that is not before other's.
func (c *chunkCursor) Seek(other *chunkCursor) bool {
	if other.key > c.ref.Last {
		return c.seekKey(other.key)
	}
	heads := c.ref.Leaf.heads
	for c.i < len(heads) && heads[c.i]>>16 < other.key {
		c.i++
	}
	return c.settle()
}

func (c *chunkCursor) Compare(other *chunkCursor) int { return cmp.Compare(c.key, other.key) }

func (c *chunkCursor) seekKey(key uint64) bool {
	if c.integers.len() == 0 {
		return false
	}
	c.ref = c.integers.index.Find(key)
	c.i, _ = searchLeaf(c.ref, key)
	return c.settle()
}

// settle loads the chunk at c.i, or the first of a later leaf.
func (c *chunkCursor) settle() bool {
	for c.i >= len(c.ref.Leaf.heads) {
		if c.ref.Last >= keyMask {
			return false
		}
		c.ref, c.i = c.integers.index.Find(c.ref.Last+1), 0
	}
	c.chunk = c.ref.Leaf.chunk(c.i)
	return true
}

// integersBuilder makes a set of chunks that arrive in key order, without searching or moving
// anything. The zero value is ready for use.
type integersBuilder struct {
	integers integers
	open     leaf
}

func (b *integersBuilder) add(c *chunk) {
	if b.open.size()+c.size() > maxLeaf {
		b.seal()
	}
	if c.size() > maxLeaf {
		b.append(newLeaf(c), c.len())
		return
	}
	b.open.lows = append(b.open.lows, c.lows...)
	b.open.heads = append(b.open.heads, c.key<<16|uint64(len(b.open.lows)))
}

func (b *integersBuilder) bytes() int64 { return b.integers.bytes() + int64(b.open.size()) }

// seal moves the open leaf into the result.
func (b *integersBuilder) seal() {
	if len(b.open.heads) > 0 {
		b.append(b.open.clone(), len(b.open.lows))
		b.open.heads, b.open.lows = b.open.heads[:0], b.open.lows[:0]
	}
}

func (b *integersBuilder) append(l leaf, weight int) {
	first := l.key(0)
	if b.integers.len() == 0 {
		first = 0
	}
	b.integers.insertLeaf(first, l, weight)
}
