// Package tree is the index under tables and integer sets: a copy-on-write B+ tree that divides
// the uint64 keys into ranges, with one leaf for each range. What a leaf holds is its user's
// business; the tree knows only its weight, the number of items in it.
//
// Methods that read write nothing, and Clone writes only a mark that they never look at.
package tree

import "math"

// Tree maps every key to a leaf. The zero value has no leaves; the first must start at key 0.
type Tree[L any] struct {
	root   branch[L]
	weight int
	leaves int
}

// Ref is a leaf and the keys that it covers. It is valid until a leaf is added or removed. The
// leaf may be shared with a clone, so only what Edit returns may be written.
type Ref[L any] struct {
	Leaf        *L
	First, Last uint64
	path        uint64 // the branch taken at each level, a byte each, the root's lowest
}

// Weight returns the number of items in all leaves.
func (t *Tree[L]) Weight() int { return t.weight }

// Leaves returns the number of leaves.
func (t *Tree[L]) Leaves() int { return t.leaves }

// Bytes estimates the heap that the index takes, for a leaf type of leafSize bytes.
func (t *Tree[L]) Bytes(leafSize int) int64 {
	if t.leaves == 0 {
		return 0
	}
	return nodeSize + int64(t.leaves)*int64(branchSize+leafSize)*9/8
}

// Clone returns a tree that shares every node and leaf with t until either side edits it.
func (t *Tree[L]) Clone() Tree[L] {
	t.root.shared = true
	return *t
}

// Find returns the leaf that covers key. The tree must have a leaf.
func (t *Tree[L]) Find(key uint64) Ref[L] {
	last, path := uint64(math.MaxUint64), uint64(0)
	for n, shift := t.root.child, uint(0); ; shift += 8 {
		i := floor(n.keys, key)
		path |= uint64(i) << (shift & 63)
		if i+1 < len(n.keys) {
			last = n.keys[i+1] - 1
		}
		b := &n.branches[i]
		if b.child == nil {
			return Ref[L]{Leaf: &b.leaf, First: n.keys[i], Last: last, path: path}
		}
		n = b.child
	}
}

// Select returns the leaf that holds the item of the given rank, and the item's rank in that leaf.
func (t *Tree[L]) Select(rank int) (Ref[L], int) {
	last, path := uint64(math.MaxUint64), uint64(0)
	for n, shift := t.root.child, uint(0); ; shift += 8 {
		i, weights := 0, n.weights
		for ; rank >= weights[i]; i++ {
			rank -= weights[i]
		}
		path |= uint64(i) << (shift & 63)
		if i+1 < len(n.keys) {
			last = n.keys[i+1] - 1
		}
		b := &n.branches[i]
		if b.child == nil {
			return Ref[L]{Leaf: &b.leaf, First: n.keys[i], Last: last, path: path}, rank
		}
		n = b.child
	}
}

// Edit adds delta to a leaf's weight and returns the leaf for writing. If shared is true, a clone
// still uses whatever the leaf points to, and the caller must replace that with a copy at once.
func (t *Tree[L]) Edit(ref Ref[L], delta int) (leaf *L, shared bool) {
	t.weight += delta
	b := &t.root
	for path := ref.path; b.child != nil; path >>= 8 {
		n, i := b.own(), uint8(path)
		n.weights[i] += delta
		b = &n.branches[i]
	}
	shared, b.shared = b.shared, false
	return &b.leaf, shared
}

// Insert adds a leaf that takes over the keys from first upwards from the leaf that covered them.
func (t *Tree[L]) Insert(first uint64, leaf L, weight int) {
	t.weight += weight
	t.leaves++
	if t.root.child == nil {
		t.root = branch[L]{child: &node[L]{keys: []uint64{first}, weights: []int{weight}, branches: []branch[L]{{leaf: leaf}}}}
		return
	}
	root := t.root.own()
	root.insert(first, leaf, weight)
	if len(root.keys) > fanout {
		top := &node[L]{keys: []uint64{0}, weights: []int{t.weight}, branches: []branch[L]{t.root}}
		top.splitChild(0)
		t.root = branch[L]{child: top}
	}
}

// Split replaces a leaf by two that share no memory with it. The right one starts at the key at,
// and rightWeight of the old leaf's weight moves there. It reports whether the old leaf was shared.
func (t *Tree[L]) Split(ref Ref[L], left, right L, at uint64, rightWeight int) (shared bool) {
	leaf, shared := t.Edit(ref, -rightWeight)
	*leaf = left
	t.Insert(at, right, rightWeight)
	return shared
}

// Coalesce joins the leaf that covers key with its neighbours for as long as join agrees. A joined
// leaf must share no memory with its parts.
func (t *Tree[L]) Coalesce(key uint64, join func(left, right Ref[L]) (joined L, ok bool)) {
	for {
		ref := t.Find(key)
		if ref.First > 0 && t.joinPair(t.Find(ref.First-1), ref, join) {
			continue
		}
		if ref.Last == math.MaxUint64 || !t.joinPair(ref, t.Find(ref.Last+1), join) {
			return
		}
	}
}

func (t *Tree[L]) joinPair(left, right Ref[L], join func(left, right Ref[L]) (L, bool)) bool {
	joined, ok := join(left, right)
	if !ok {
		return false
	}
	moved := t.root.own().remove(right.First)
	t.weight -= moved
	t.leaves--
	for root := t.root.child; len(root.keys) == 1 && root.branches[0].child != nil; root = t.root.own() {
		t.root = root.branches[0]
	}
	leaf, _ := t.Edit(t.Find(left.First), moved)
	*leaf = joined
	return true
}
