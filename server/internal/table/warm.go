package table

import (
	"runtime"

	"github.com/setstore/setstore/server/internal/tree"
)

const (
	cacheLine = 64
	nearBytes = 5 * cacheLine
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
	var spots [warmBatch]struct{ entries, slots []byte }
	var positions [warmBatch]uint64
	var refs [warmBatch]ref
	for len(keys) > 0 {
		n := min(len(keys), warmBatch)
		for i, key := range keys[:n] {
			positions[i] = position(Hash(key))
		}
		t.index.FindAll(positions[:n], &refs)
		for i, r := range refs[:n] {
			s, p, hash := r.Leaf, spanOf(r), positions[i]<<32
			spots[i].entries = s.near(p, hash)
			spots[i].slots = s.data[len(s.data)-slotSize*s.n : len(s.data)-slotSize*max(p.scale(hash, s.n)-8, 0)]
		}
		// Nothing else happens in this loop, so that the processor has many reads under way at once.
		for i := range spots[:n] {
			touch(spots[i].entries)
			touch(spots[i].slots)
		}
		keys = keys[n:]
	}
}

// near returns the bytes among which the entry of the given hash probably lies.
func (s *segment) near(p span, hash uint64) []byte {
	start := max(p.scale(hash, s.end)-nearBytes/2, 0)
	return s.data[start:min(start+nearBytes, s.end)]
}

// touch reads each cache line of data. Go has no prefetch instruction.
func touch(data []byte) {
	var sum byte
	for i := 0; i < len(data); i += cacheLine {
		sum |= data[i]
	}
	runtime.KeepAlive(sum)
}
