package table

import (
	"runtime"
	"slices"

	"github.com/setstore/setstore/server/internal/tree"
)

const (
	cacheLine = 64
	// cachedBytes is the size up to which a table stays in the cache without help.
	cachedBytes = 1 << 20
	warmBatch   = tree.Batch
)

// Warm brings into the cache what operations on keys will read first. In a large table each would
// wait for memory on its own; here the waits overlap. It changes nothing, and any keys are safe.
func (t *Table) Warm(keys [][]byte) {
	if t.heap < cachedBytes {
		return
	}
	for some := range slices.Chunk(keys, warmBatch) {
		t.warm(some)
	}
}

// warm reads in loops that do little else, so that the processor has many reads under way at once.
func (t *Table) warm(keys [][]byte) {
	var positions [warmBatch]uint64
	var refs [warmBatch]ref
	var tags [warmBatch]uint32
	var spots [warmBatch][]byte
	for i, key := range keys {
		positions[i] = position(Hash(key))
	}
	t.index.FindAll(positions[:len(keys)], &refs)
	for i, r := range refs[:len(keys)] {
		s := r.Leaf
		tags[i] = spanOf(r).tag(positions[i] << 32)
		spots[i] = s.slots(max(s.guess(tags[i])-8, 0), min(s.guess(tags[i])+9, s.n))
	}
	touchEnds(spots[:len(keys)])
	for i, r := range refs[:len(keys)] {
		s := r.Leaf
		if at := s.firstTagged(tags[i]); at < s.n && s.slot(at).tag() == tags[i] {
			spots[i] = s.data[s.slot(at).offset():]
		} else {
			spots[i] = s.data[s.end:]
		}
		spots[i] = spots[i][:min(len(spots[i]), len(keys[i]))]
	}
	touchEnds(spots[:len(keys)])
}

func touchEnds(spots [][]byte) {
	var sum byte
	for _, spot := range spots {
		if len(spot) > 0 {
			sum |= spot[0] | spot[len(spot)-1]
		}
	}
	runtime.KeepAlive(sum)
}

// touch reads each cache line of data. Go has no prefetch instruction.
func touch(data []byte) {
	var sum byte
	for i := 0; i < len(data); i += cacheLine {
		sum |= data[i]
	}
	runtime.KeepAlive(sum)
}
