package set

import (
	"fmt"
	"testing"
)

func TestWarmTakesAnyIntegersAndChangesNothing(t *testing.T) {
	s, probes := new(Set), [][]byte{nil, []byte("text"), []byte("-9223372036854775808"), []byte("9223372036854775807")}
	// Bitmaps, single arrays and leaves of many chunks.
	for i := 0; s.Bytes() < 2*cachedBytes; i++ {
		for _, member := range [][]byte{tenth.member(i), hundredth.member(i), scattered.member(i)} {
			if s.Add(member); i%50 == 0 {
				probes = append(probes, member, scattered.member(1<<30+i))
			}
		}
	}
	size, bytes := s.Len(), s.Bytes()
	allocs := testing.AllocsPerRun(1, func() {
		for from := 0; from < len(probes); from += WarmBatch {
			s.Warm(probes[from:])
		}
	})
	if allocs != 0 || s.Len() != size || s.Bytes() != bytes {
		t.Fatalf("%v allocations, %d of %d members, %d of %d bytes", allocs, s.Len(), size, s.Bytes(), bytes)
	}
}

func TestUnshareLeavesNothingForAWriteToCopy(t *testing.T) {
	for _, sh := range []shape{tenth, scattered, text} {
		m := modelOf(t, sh.set(0, 5000))
		view := m.clone()
		for i := range 5000 {
			m.set.Unshare(sh.member(i))
		}
		m.set.Unshare(mixed.member(1))
		m.check(t)
		// AllocsPerRun does not count its first run, so each run changes another member.
		members, run := [][]byte{sh.member(7), sh.member(4000)}, 0
		if allocs := testing.AllocsPerRun(1, func() { m.set.Remove(members[run]); run++ }); allocs != 0 {
			t.Errorf("%s: %v allocations", sh.name, allocs)
		}
		view.check(t)
	}
}

// A block lists up to maxListedLows integers of a chunk, and memory holds only maxArray that way.
func TestAChunkThatIsListedInABlockCanLoadAsABitmap(t *testing.T) {
	for _, size := range []int{minBitmap, maxArray, maxArray + 1, maxListedLows, maxListedLows + 1} {
		m := newModel()
		for i := range size {
			m.add(t, fmt.Append(nil, 3*i))
		}
		loaded := model{new(Set), m.want}
		if err := m.set.Encode(nil, loaded.set.AddBlock); err != nil {
			t.Fatal(err)
		}
		loaded.check(t)
	}
}
