package table

import (
	"runtime"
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

func TestLoaderAllocatesLittleBeyondTheTable(t *testing.T) {
	const keys = 100_000
	var l Loader
	var table Table
	var before, after runtime.MemStats
	key := make([]byte, 160)
	runtime.ReadMemStats(&before)
	for i := range keys {
		key[0], key[1], key[2] = byte(i), byte(i>>8), byte(i>>16)
		l.Add(&table, key)
	}
	l.Finish(&table)
	runtime.ReadMemStats(&after)
	if got := int64(after.TotalAlloc - before.TotalAlloc); table.Len() != keys || got > table.Bytes()*11/10+3<<20 {
		t.Errorf("%d bytes were allocated for %d keys in %d", got, table.Len(), table.Bytes())
	}
}
