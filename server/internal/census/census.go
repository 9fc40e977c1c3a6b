// Package census finds the largest sets of a keyspace, and sums the sets that match patterns.
package census

import (
	"bytes"
	"cmp"
	"context"
	"slices"

	"github.com/setstore/setstore/server/admin"
	"github.com/setstore/setstore/server/internal/glob"
	"github.com/setstore/setstore/server/internal/keyspace"
)

// stepKeys is how many keys are copied out while clients wait.
const stepKeys = 1024

type entry struct {
	key         []byte
	cardinality int
}

// ranking keeps the largest entries, by falling cardinality and then by key.
type ranking struct {
	limit   int
	entries []entry
}

func ranks(a, b entry) int {
	if order := cmp.Compare(b.cardinality, a.cardinality); order != 0 {
		return order
	}
	return bytes.Compare(a.key, b.key)
}

func (r *ranking) offer(key []byte, cardinality int) {
	offered := entry{key, cardinality}
	if len(r.entries) == r.limit && (r.limit == 0 || ranks(offered, r.entries[r.limit-1]) > 0) {
		return
	}
	at, _ := slices.BinarySearchFunc(r.entries, offered, ranks)
	r.entries = slices.Insert(r.entries[:min(len(r.entries), r.limit-1)], at, entry{bytes.Clone(key), cardinality})
}

func (r *ranking) sizes() (sizes []admin.SetSize) {
	for _, e := range r.entries {
		sizes = append(sizes, admin.SetSize{Key: admin.DisplayKey(e.key), Cardinality: int64(e.cardinality)})
	}
	return sizes
}

// Largest returns the limit largest sets of a view.
func Largest(view *keyspace.View, limit int) []admin.SetSize {
	top := ranking{limit: limit}
	for cursor, more := uint64(0), limit > 0; more; more = cursor != 0 {
		cursor = view.ScanSets(cursor, stepKeys, top.offer)
	}
	return top.sizes()
}

// Inspector lets read look at a live keyspace for a moment.
type Inspector func(read func(*keyspace.Keyspace))

// Count counts a live keyspace a step at a time. It takes no view, which would make the writes that
// follow copy all that they touch; so the totals are of one moment, and each set's size is of its own.
func Count(ctx context.Context, inspect Inspector, request admin.CardinalitiesRequest) (admin.Cardinalities, error) {
	result := admin.Cardinalities{Watched: make([]admin.PatternSize, len(request.Watch))}
	var patterns []pattern
	for i, text := range request.Watch {
		result.Watched[i].Pattern = text
		if !glob.IsLiteral([]byte(text)) {
			patterns = append(patterns, pattern{[]byte(text), &result.Watched[i]})
		}
	}
	top := ranking{limit: request.Largest}
	var found step
	for cursor, more := uint64(0), request.Largest > 0 || len(patterns) > 0; more; more = cursor != 0 {
		if err := ctx.Err(); err != nil {
			return result, err
		}
		found.keys, found.entries = found.keys[:0], found.entries[:0]
		inspect(func(k *keyspace.Keyspace) { cursor = k.ScanSets(cursor, stepKeys, found.add) })
		for _, e := range found.entries {
			top.offer(e.key, e.cardinality)
			for _, p := range patterns {
				if glob.Match(p.glob, e.key) {
					addSet(p.sum, e.cardinality)
				}
			}
		}
	}
	result.Largest = top.sizes()
	inspect(func(k *keyspace.Keyspace) {
		result.Sets, result.Members, result.MemoryBytes = k.Totals().Sets, k.Totals().Members, k.Bytes()
		for i, key := range request.Watch {
			if glob.IsLiteral([]byte(key)) {
				addSet(&result.Watched[i], k.Cardinality([]byte(key)))
			}
		}
	})
	return result, nil
}

type pattern struct {
	glob []byte
	sum  *admin.PatternSize
}

func addSet(sum *admin.PatternSize, cardinality int) {
	sum.Sets += int64(min(cardinality, 1))
	sum.Cardinality += int64(cardinality)
}

// step holds copies of keys, so that patterns are matched while clients run.
type step struct {
	keys    []byte
	entries []entry
}

func (s *step) add(key []byte, cardinality int) {
	s.keys = append(s.keys, key...)
	s.entries = append(s.entries, entry{s.keys[len(s.keys)-len(key):], cardinality})
}
