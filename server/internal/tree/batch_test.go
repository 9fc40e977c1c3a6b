package tree

import (
	"math/rand/v2"
	"testing"
)

func TestFindAllAgreesWithFind(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var tree Tree[int]
	tree.Insert(0, 0, 1)
	for leaves := 1; leaves < 3*fanout*fanout; leaves++ {
		keys := make([]uint64, rng.IntN(Batch+1))
		for i := range keys {
			keys[i] = rng.Uint64() >> (rng.IntN(3) * 30)
		}
		var refs [Batch]Ref[int]
		tree.FindAll(keys, &refs)
		for i, key := range keys {
			if want := tree.Find(key); refs[i] != want {
				t.Fatalf("with %d leaves, key %d: got %+v, want %+v", leaves, key, refs[i], want)
			}
		}
		tree.Insert(rng.Uint64()|1, leaves, 1)
	}
}
