package set

import (
	"slices"

	"github.com/setstore/setstore/server/internal/tree"
)

// integers is a set of int64s, as chunks in the leaves of a tree. Each chunk takes the form that
// its own density calls for, so outliers and the order of adds make no difference to the rest.
type integers struct {
	index tree.Tree[leaf]
	heap  int64 // bytes allocated for the leaves' contents
}

func (n *integers) len() int { return n.index.Weight() }

func (n *integers) bytes() int64 { return n.heap + n.index.Bytes(leafSize) }

func (n *integers) clone() integers { return integers{n.index.Clone(), n.heap} }

func (n *integers) contains(v int64) bool {
	if n.len() == 0 {
		return false
	}
	key, low := splitInteger(v)
	r := n.index.Find(key)
	i, found := searchLeaf(r, key)
	if !found {
		return false
	}
	if r.Leaf.bits != nil {
		return r.Leaf.bits.contains(low)
	}
	_, found = searchLows(r.Leaf.lowsOf(i), low)
	return found
}

func (n *integers) at(rank int) int64 {
	r, rank := n.index.Select(rank)
	return r.Leaf.at(rank)
}

// each yields the members in decimal, and reports whether it got through.
func (n *integers) each(yield func(member []byte) bool) bool {
	var p printer
	c := chunkCursor{integers: n}
	for ok := c.First(); ok; ok = c.Next() {
		if !c.print(&p, yield) {
			return false
		}
	}
	return true
}

func (n *integers) add(v int64) bool {
	key, low := splitInteger(v)
	r, i, found := n.locate(key)
	switch {
	case !found:
		n.insertChunk(r, i, &chunk{key: key, lows: []uint16{low}})
	case r.Leaf.bits != nil:
		if r.Leaf.bits.contains(low) {
			return false
		}
		n.edit(r, 1, func(l *leaf) { l.bits.flip(low, 1) })
	default:
		return n.addToArray(r, i, low)
	}
	return true
}

func (n *integers) addToArray(r leafRef, i int, low uint16) bool {
	j, found := searchLows(r.Leaf.lowsOf(i), low)
	if found {
		return false
	}
	r.Leaf = n.edit(r, 1, func(l *leaf) {
		l.insertLows(i, l.start(i)+j, []uint16{low})
		if len(l.lows) > maxArray {
			l.toBitmap()
		}
	})
	if len(r.Leaf.heads) > 1 && r.Leaf.size() > maxLeaf {
		n.split(r, r.Leaf.middle())
	}
	return true
}

// addChunk adds every member of c.
func (n *integers) addChunk(c *chunk) {
	if r, i, found := n.locate(c.key); !found {
		n.insertChunk(r, i, c)
		return
	}
	base := baseOf(c.key)
	c.each(0, func(low uint16) bool {
		n.add(base | int64(low))
		return true
	})
}

// insertChunk stores a copy of a chunk that is absent and belongs at index i of r.
func (n *integers) insertChunk(r leafRef, i int, c *chunk) {
	for r.Leaf.size()+c.size() > maxLeaf && i > 0 && i < len(r.Leaf.heads) {
		if c.size() <= maxLeaf/4 {
			i = r.Leaf.middle()
		}
		n.split(r, i)
		r, i, _ = n.locate(c.key)
	}
	switch {
	case r.Leaf.size()+c.size() <= maxLeaf:
		n.edit(r, c.len(), func(l *leaf) { l.insertChunk(i, c) })
	case len(r.Leaf.heads) == 0:
		n.edit(r, c.len(), func(l *leaf) { *l = newLeaf(c) })
	case i > 0:
		// The new leaf takes all of the gap beside the full one, so that later chunks join it.
		n.insertLeaf(r.Leaf.key(i-1)+1, newLeaf(c), c.len())
	default:
		var full leaf
		weight := len(r.Leaf.lows)
		if r.Leaf.bits != nil {
			weight = r.Leaf.bits.n
		}
		n.edit(r, c.len()-weight, func(l *leaf) { full, *l = *l, newLeaf(c) })
		n.insertLeaf(full.key(0), full, weight)
	}
}

func (n *integers) remove(v int64) bool {
	if n.len() == 0 {
		return false
	}
	key, low := splitInteger(v)
	r, i, found := n.locate(key)
	switch {
	case !found:
		return false
	case r.Leaf.bits == nil:
		return n.removeFromArray(r, i, low)
	case !r.Leaf.bits.contains(low):
		return false
	}
	n.edit(r, -1, func(l *leaf) {
		if l.bits.flip(low, -1); l.bits.n < minBitmap {
			l.toArray()
		}
	})
	return true
}

func (n *integers) removeFromArray(r leafRef, i int, low uint16) bool {
	j, found := searchLows(r.Leaf.lowsOf(i), low)
	if !found {
		return false
	}
	before := n.heap
	l := n.edit(r, -1, func(l *leaf) { l.removeLow(i, l.start(i)+j) })
	if n.heap < before && l.size() <= maxLeaf/2 || len(l.lows) == 0 {
		n.index.Coalesce(r.First, n.join)
	}
	return true
}

// locate finds where a chunk is or belongs, for a change.
func (n *integers) locate(key uint64) (r leafRef, i int, found bool) {
	if n.index.Leaves() == 0 {
		n.index.Insert(0, leaf{}, 0)
	}
	r = n.index.Find(key)
	i, found = searchLeaf(r, key)
	return r, i, found
}

// edit applies a change that adds the given number of members to a leaf, and returns the leaf.
func (n *integers) edit(r leafRef, added int, change func(l *leaf)) *leaf {
	l, shared := n.index.Edit(r, added)
	before := l.heap()
	if shared {
		*l = l.clone()
	}
	change(l)
	n.heap += l.heap() - before
	return l
}

func (n *integers) insertLeaf(first uint64, l leaf, weight int) {
	n.index.Insert(first, l, weight)
	n.heap += l.heap()
}

// split divides a leaf of arrays before chunk i.
func (n *integers) split(r leafRef, i int) {
	left, right := r.Leaf.part(0, i), r.Leaf.part(i, len(r.Leaf.heads))
	n.heap += left.heap() + right.heap() - r.Leaf.heap()
	n.index.Split(r, left, right, right.key(0), len(right.lows))
}

func (n *integers) join(left, right leafRef) (leaf, bool) {
	a, b := left.Leaf, right.Leaf
	if a.size()+b.size() > maxLeaf*5/8 {
		return leaf{}, false
	}
	joined := leaf{heads: slices.Concat(a.heads, b.heads), lows: slices.Concat(a.lows, b.lows)}
	joined.moveEnds(len(a.heads), len(a.lows))
	n.heap += joined.heap() - a.heap() - b.heap()
	return joined, true
}
