package set

import (
	"cmp"
	"slices"

	"github.com/setstore/setstore/server/internal/table"
)

// sink receives the result of a plan, each member once: either all through member, or as chunks and
// then strings in cursor order. Returning false stops the run.
type sink struct {
	member func(member []byte) bool
	chunk  func(c *chunk, w *workbench) bool
	key    func(c *table.Cursor) bool
	// count, if set, may get the size of a chunk in place of the chunk.
	count func(members int) bool
}

// plan is an operation with its inputs arranged for running. Either the first input is packed, and
// its members are looked up in the rest, or none is, and they are merged.
type plan struct {
	op   Op
	sets []*Set
}

// pooling says which members of packed inputs take part, and how much memory they may take.
type pooling struct {
	keep     func(member []byte) bool // nil keeps all
	maxBytes int64
}

// newPlan reports false if the packed inputs together pass pool.maxBytes.
func newPlan(op Op, sets []*Set, pool pooling) (plan, bool) {
	switch {
	case len(sets) == 0:
		return plan{}, true
	case op == Inter:
		return plan{op, smallestFirst(sets)}, true
	case op == Diff && sets[0].parts == nil:
		return plan{op, sets}, true
	}
	p, pooled := plan{op: op}, new(Set)
	for _, s := range sets {
		if s.parts != nil {
			p.sets = append(p.sets, s)
			continue
		}
		s.Each(func(member []byte) bool {
			if (pool.keep == nil || pool.keep(member)) && (op == Union || sets[0].Contains(member)) {
				pooled.Add(member)
			}
			return true
		})
		if pooled.Bytes() > pool.maxBytes {
			return plan{}, false
		}
	}
	if len(p.sets) > 0 {
		pooled.expand()
	}
	if pooled.Len() > 0 {
		p.sets = append(p.sets, pooled)
	}
	return p, true
}

// smallestFirst orders sets by size, with the packed ones before the rest.
func smallestFirst(sets []*Set) []*Set {
	rank := func(s *Set) int {
		if s.parts == nil {
			return s.Len()
		}
		return maxPackedMembers + s.Len()
	}
	sets = slices.Clone(sets)
	slices.SortFunc(sets, func(a, b *Set) int { return cmp.Compare(rank(a), rank(b)) })
	return sets
}

// run sends the result to out, and reports whether it got through.
func (p plan) run(out sink) bool {
	switch {
	case len(p.sets) == 0:
		return true
	case p.sets[0].parts == nil:
		return p.probe(out)
	default:
		return p.mergeIntegers(out) && p.mergeStrings(out)
	}
}

func (p plan) probe(out sink) bool {
	ok := true
	p.sets[0].packed.each(func(member []byte) bool {
		for _, s := range p.sets[1:] {
			if s.Contains(member) != (p.op == Inter) {
				return true
			}
		}
		ok = out.member(member)
		return ok
	})
	return ok
}

func (p plan) mergeIntegers(out sink) bool {
	if p.op != Union && p.sets[0].parts.integers.len() == 0 {
		return true
	}
	cursors := make([]chunkCursor, len(p.sets))
	for i, s := range p.sets {
		cursors[i].integers = &s.parts.integers
	}
	var w workbench
	return merge(p.op, cursors, func(first *chunkCursor, others []chunkCursor) bool {
		if out.count != nil && p.op == Inter && len(others) == 1 && first.bits != nil && others[0].bits != nil {
			return out.count(first.bits.common(&others[0].bits.words))
		}
		c := w.combine(p.op, first, others)
		return c.len() == 0 || out.chunk(c, &w)
	})
}

func (p plan) mergeStrings(out sink) bool {
	if p.op != Union && p.sets[0].parts.strings.Len() == 0 {
		return true
	}
	cursors := make([]table.Cursor, len(p.sets))
	for i, s := range p.sets {
		cursors[i] = s.parts.strings.Cursor()
	}
	return merge(p.op, cursors, func(first *table.Cursor, others []table.Cursor) bool {
		return p.op == Diff && len(others) > 0 || out.key(first)
	})
}
