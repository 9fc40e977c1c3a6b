package set

// appender adds chunks that arrive in key order after all that a set has, without searching or
// moving anything. They are in the set once flush has been called.
type appender struct {
	to   *integers
	open leaf
}

// appendFrom returns the least key that an appender may add to the set.
func (n *integers) appendFrom() uint64 {
	if n.index.Leaves() == 0 {
		return 0
	}
	last := n.index.Find(keyMask)
	if chunks := len(last.Leaf.heads); chunks > 0 {
		return last.Leaf.key(chunks-1) + 1
	}
	return last.First + 1
}

func (a *appender) add(c *chunk) {
	if a.open.size()+c.size() > maxLeaf {
		a.flush()
	}
	if c.size() > maxLeaf {
		a.appendLeaf(newLeaf(c), c.len())
		return
	}
	a.open.lows = append(a.open.lows, c.lows...)
	a.open.heads = append(a.open.heads, c.key<<16|uint64(len(a.open.lows)))
}

// bytes returns about what the set will take after a flush, and never more.
func (a *appender) bytes() int64 { return a.to.bytes() + int64(a.open.size()) }

func (a *appender) flush() {
	if len(a.open.heads) > 0 {
		a.appendLeaf(a.open.clone(), len(a.open.lows))
		a.open.heads, a.open.lows = a.open.heads[:0], a.open.lows[:0]
	}
}

func (a *appender) appendLeaf(l leaf, weight int) {
	first := l.key(0)
	if a.to.index.Leaves() == 0 {
		first = 0
	}
	a.to.insertLeaf(first, l, weight)
}
