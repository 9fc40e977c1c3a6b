package set

import (
	"math"

	"github.com/setstore/setstore/server/internal/table"
)

// Op is an operation on any number of sets. None of the functions that take one writes anything to
// its inputs, which may be empty and may repeat.
type Op int

// The operations. Diff is the members of the first set that are in no other.
const (
	Inter Op = iota
	Union
	Diff
)

const (
	// smallResult is the size up to which a result is built without asking whether it may be, since
	// packing could still bring it under the limit.
	smallResult = 8 << 10
	// maxStreamCopy is the size above which merging twice is quicker than building a result.
	maxStreamCopy = 256 << 10
	maxPasses     = 32
)

var poolAll = pooling{maxBytes: math.MaxInt64}

// Combine returns the result of op as a set that shares nothing with the inputs, packed if it is
// small. It gives up as soon as the result's Bytes would pass maxBytes; an empty result always fits.
func Combine(op Op, sets []*Set, maxBytes int64) (result *Set, ok bool) {
	pool := poolAll
	if op == Union {
		// The pool is part of the result, with some slack that the result will not have.
		pool.maxBytes = max(maxBytes, smallResult)
		pool.maxBytes += min(pool.maxBytes/4, math.MaxInt64-pool.maxBytes)
	}
	p, ok := newPlan(op, sets, pool)
	if !ok {
		return nil, false
	}
	return p.build(maxBytes)
}

// InterCard returns the size of the intersection, or limit if that is positive and less.
func InterCard(sets []*Set, limit int) int {
	if limit <= 0 {
		limit = math.MaxInt
	}
	p, _ := newPlan(Inter, sets, poolAll)
	return p.count(limit)
}

// Stream returns the size of the result of op and a function that yields its members. The inputs
// must stay unchanged until that has returned. It needs about scratchBytes of memory at most, or a
// thirty-second of the packed inputs if that is more.
func Stream(op Op, sets []*Set, scratchBytes int64) (count int, each func(yield func(member []byte) bool)) {
	if passes := passesNeeded(op, sets, scratchBytes); passes > 1 {
		each = func(yield func(member []byte) bool) { eachInPasses(op, sets, passes, yield) }
		for range each {
			count++
		}
		return count, each
	}
	p, _ := newPlan(op, sets, poolAll)
	if result, ok := p.build(min(scratchBytes, maxStreamCopy)); ok {
		return result.Len(), result.Each
	}
	return p.count(math.MaxInt), func(yield func(member []byte) bool) { p.each(yield) }
}

// passesNeeded returns into how many shares the packed inputs must be divided to pool each share
// within scratchBytes. The other inputs are merged where they lie, and need no memory.
func passesNeeded(op Op, sets []*Set, scratchBytes int64) uint64 {
	if op == Inter || op == Diff && len(sets) > 0 && sets[0].parts == nil {
		return 1
	}
	var pooled int64
	for _, s := range sets {
		pooled += int64(len(s.packed) + headSize*s.packed.len())
	}
	return uint64(min(1+pooled/max(scratchBytes, smallResult), maxPasses))
}

func eachInPasses(op Op, sets []*Set, passes uint64, yield func(member []byte) bool) {
	for pass := range passes {
		share := poolAll
		share.keep = func(member []byte) bool { return table.Hash(member)%passes == pass }
		p, _ := newPlan(op, sets, share)
		if !p.each(func(member []byte) bool { return !share.keep(member) || yield(member) }) {
			return
		}
	}
}

func (p plan) build(maxBytes int64) (*Set, bool) {
	result, limit := new(Set), max(maxBytes, smallResult)
	merged := new(parts)
	integers := appender{to: &merged.integers}
	var strings table.Builder
	ok := p.run(sink{
		member: func(member []byte) bool {
			result.addNew(member)
			return true
		},
		chunk: func(c *chunk, w *workbench) bool {
			integers.add(w.storable(c))
			return integers.bytes() <= limit
		},
		key: func(c *table.Cursor) bool {
			// A huge member is refused before it is copied.
			if integers.bytes()+strings.Bytes()+int64(len(c.Key())) > limit {
				return false
			}
			strings.Add(c)
			return true
		},
	})
	if !ok {
		return nil, false
	}
	if result.Len() == 0 {
		integers.flush()
		merged.strings, result.parts = strings.Table(), merged
		result.packIfFits()
	}
	if result.Len() > 0 && result.Bytes() > maxBytes {
		return nil, false
	}
	return result, true
}

func (p plan) count(limit int) int {
	count := 0
	add := func(n int) bool {
		count += n
		return count < limit
	}
	p.run(sink{
		member: func([]byte) bool { return add(1) },
		chunk:  func(c *chunk, _ *workbench) bool { return add(c.len()) },
		key:    func(*table.Cursor) bool { return add(1) },
		count:  add,
	})
	return min(count, limit)
}

func (p plan) each(yield func(member []byte) bool) bool {
	var text printer
	return p.run(sink{
		member: yield,
		chunk:  func(c *chunk, _ *workbench) bool { return c.print(&text, yield) },
		key:    func(c *table.Cursor) bool { return yield(c.Key()) },
	})
}
