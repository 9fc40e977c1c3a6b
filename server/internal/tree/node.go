package tree

import (
	"math/bits"
	"slices"
)

const (
	fanout = 64

	nodeSize   = 80
	branchSize = 32 // a key, a weight, and a branch without its leaf
)

// node lists its branches in key order. keys[i] is the first key under branches[i].
type node[L any] struct {
	keys     []uint64
	weights  []int
	branches []branch[L]
}

// branch leads to a node or, where child is nil, is a leaf.
type branch[L any] struct {
	leaf   L
	child  *node[L]
	shared bool // another tree may reach the child, or what the leaf points to
}

// own returns the branch's child for writing. A copy passes the mark on to its own branches, so
// cloning marks only the root.
func (b *branch[L]) own() *node[L] {
	if b.shared {
		b.child, b.shared = b.child.slice(0, len(b.child.keys)), false
		for i := range b.child.branches {
			b.child.branches[i].shared = true
		}
	}
	return b.child
}

// floor returns the index of the last key that is not above key. Users of the tree spread their keys
// evenly, so interpolation lands within a step or two, and reads fewer cache lines than bisection.
func floor(keys []uint64, key uint64) int {
	last := len(keys) - 1
	if key >= keys[last] {
		return last
	}
	hi, lo := bits.Mul64(key-keys[0], uint64(last))
	q, _ := bits.Div64(hi, lo, keys[last]-keys[0])
	i := int(q)
	for keys[i] > key {
		i--
	}
	for keys[i+1] <= key {
		i++
	}
	return i
}

func (n *node[L]) slice(from, to int) *node[L] {
	return &node[L]{slices.Clone(n.keys[from:to]), slices.Clone(n.weights[from:to]), slices.Clone(n.branches[from:to])}
}

func (n *node[L]) insertAt(i int, key uint64, weight int, b branch[L]) {
	n.keys = Open(n.keys, i, 1)
	n.weights = Open(n.weights, i, 1)
	n.branches = Open(n.branches, i, 1)
	n.keys[i], n.weights[i], n.branches[i] = key, weight, b
}

func (n *node[L]) removeAt(i int) {
	n.keys = Trim(slices.Delete(n.keys, i, i+1))
	n.weights = Trim(slices.Delete(n.weights, i, i+1))
	n.branches = Trim(slices.Delete(n.branches, i, i+1))
}

// insert may leave n one over the fanout, for its parent to split.
func (n *node[L]) insert(key uint64, leaf L, weight int) {
	i := floor(n.keys, key)
	if n.branches[i].child == nil {
		n.insertAt(i+1, key, weight, branch[L]{leaf: leaf})
		return
	}
	child := n.branches[i].own()
	child.insert(key, leaf, weight)
	n.weights[i] += weight
	if len(child.keys) > fanout {
		n.splitChild(i)
	}
}

func (n *node[L]) splitChild(i int) {
	child := n.branches[i].child
	half := len(child.keys) / 2
	right := child.slice(half, len(child.keys))
	moved := 0
	for _, weight := range right.weights {
		moved += weight
	}
	n.branches[i].child = child.slice(0, half)
	n.weights[i] -= moved
	n.insertAt(i+1, right.keys[0], moved, branch[L]{child: right})
}

// remove drops the leaf that starts at key, and returns its weight.
func (n *node[L]) remove(key uint64) int {
	i := floor(n.keys, key)
	if n.branches[i].child == nil {
		weight := n.weights[i]
		n.removeAt(i)
		return weight
	}
	child := n.branches[i].own()
	weight := child.remove(key)
	if len(child.keys) == 0 {
		n.removeAt(i)
		return weight
	}
	n.keys[i] = child.keys[0]
	n.weights[i] -= weight
	n.joinChildren(i)
	n.joinChildren(i - 1)
	return weight
}

// joinChildren makes one node of children i and i+1 if both exist and fit with room to spare.
func (n *node[L]) joinChildren(i int) {
	if i < 0 || i+1 >= len(n.keys) || len(n.branches[i].child.keys)+len(n.branches[i+1].child.keys) > fanout*3/4 {
		return
	}
	left, right := n.branches[i].own(), n.branches[i+1].own()
	left.keys = slices.Concat(left.keys, right.keys)
	left.weights = slices.Concat(left.weights, right.weights)
	left.branches = slices.Concat(left.branches, right.branches)
	n.weights[i] += n.weights[i+1]
	n.removeAt(i + 1)
}
