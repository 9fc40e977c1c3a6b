package tree

import (
	"math"
	"runtime"
)

// Batch is the most keys that FindAll takes.
const Batch = 32

// FindAll is Find for several keys. In a large tree each step of a descent waits for memory, so it
// descends a level at a time, and reads what the keys need next in loops whose waits overlap.
func (t *Tree[L]) FindAll(keys []uint64, refs *[Batch]Ref[L]) {
	var branches [Batch]*branch[L]
	for i := range keys {
		branches[i], refs[i] = &t.root, Ref[L]{Last: math.MaxUint64}
	}
	level := branches[:len(keys)]
	var sum uint64
	// All leaves are at one depth.
	for shift := uint(0); len(level) > 0 && level[0].child != nil; shift += 8 {
		for _, b := range level {
			first := b.child.keys
			sum += first[0] + first[len(first)/3] + first[len(first)*2/3] + first[len(first)-1]
		}
		for i, b := range level {
			n, r := b.child, &refs[i]
			at := floor(n.keys, keys[i])
			if r.First, r.path = n.keys[at], r.path|uint64(at)<<(shift&63); at+1 < len(n.keys) {
				r.Last = n.keys[at+1] - 1
			}
			level[i] = &n.branches[at]
		}
	}
	for i, b := range level {
		if refs[i].Leaf = &b.leaf; b.child != nil {
			sum++
		}
	}
	runtime.KeepAlive(sum)
}
