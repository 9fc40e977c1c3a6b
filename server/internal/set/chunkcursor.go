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
	// Field by field: assigning a whole chunk goes through the stack and stalls on every step.
	l := c.ref.Leaf
	c.key, c.lows, c.bits = l.key(c.i), l.lowsOf(c.i), l.bits
	return true
}
