package table

import (
	"testing"

	"pgregory.net/rapid"
)

func TestLoaderMakesOrdinaryTables(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var l Loader
		var loaded []model
		rng := newRand(rapid.Uint64().Draw(t, "seed"))
		for range 2 {
			m := model{&Table{}, map[string]string{}}
			m.putSome(t, rng, rapid.SampledFrom([]int{0, 5, 500}).Draw(t, "present"), 1)
			keys, longest := rapid.SampledFrom([]int{3000, 0, 1, 200}).Draw(t, "keys"), rapid.SampledFrom([]int{8, 200, 2 * maxInline}).Draw(t, "longest")
			for range keys {
				key := keyOf(rng.IntN(keys))
				key = key[:min(len(key), longest)]
				l.Add(m.table, []byte(key))
				m.want[key] = ""
			}
			l.Finish(m.table)
			loaded = append(loaded, m)
		}
		// The first table must have survived the second.
		for _, m := range loaded {
			m.check(t)
			m.deleteSome(t, rng, 100)
			m.putSome(t, rng, 300, 20)
			m.check(t)
		}
	})
}
