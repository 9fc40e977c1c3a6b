package set

import (
	"maps"
	"math"
	"sync"
	"testing"
)

// readEverything uses each method that reads, and checks that the set is as expected.
func readEverything(t *testing.T, m model) {
	rng, sets := newRand(1), []*Set{m.set, m.set}
	scanned := members{}
	scanAll(m.set, 100, func(member []byte) { scanned[string(member)] = true })
	m.set.Sample(1, rng, m.set.Contains)
	m.set.Warm([][]byte{text.member(3), nil})
	union, _ := Combine(Union, sets, math.MaxInt64)
	if !maps.Equal(scanned, m.want) || InterCard(sets, 0) != len(m.want) || union.Len() != len(m.want) ||
		!m.want[string(m.set.AppendRandom(nil, rng))] || m.set.Bytes() == 0 ||
		m.set.Encode(nil, func([]byte) error { return nil }) != nil {
		t.Error("the set changed under a reader")
	}
}

// The race detector makes most of this test's assertions.
func TestReadersNeedNoLock(t *testing.T) {
	for _, s := range []*Set{mixed.set(0, 20), lopsided()} {
		m, rng := modelOf(t, s), newRand(1)
		var readers sync.WaitGroup
		readers.Go(func() { readEverything(t, m) })
		readers.Go(func() { readEverything(t, m) })
		writer := m.clone()
		for round := range 6 {
			view := writer.clone()
			readers.Go(func() { readEverything(t, view) })
			for i := range s.Len() / 4 {
				writer.pop(t, rng)
				writer.add(t, mixed.member(100+round*s.Len()+i))
			}
		}
		readers.Wait()
		writer.check(t)
	}
}
