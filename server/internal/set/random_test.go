package set

import (
	"math"
	"testing"
)

// checkUniform applies a chi-square test to how often each member was drawn. The hash seed differs
// in each process, so the bound is one that a fair draw passes all but once in 10^9 runs.
func checkUniform(t *testing.T, s *Set, draw func(record func(member []byte) bool)) {
	t.Helper()
	counts, total := map[string]int{}, 0
	for total < 40*s.Len() {
		draw(func(member []byte) bool {
			counts[string(member)]++
			total++
			return true
		})
	}
	expected, chiSquare := float64(total)/float64(s.Len()), 0.0
	for member := range s.Each {
		chiSquare += math.Pow(float64(counts[string(member)])-expected, 2) / expected
		delete(counts, string(member))
	}
	freedom := float64(s.Len() - 1)
	if bound := freedom + 7*math.Sqrt(2*freedom) + 30; chiSquare > bound || len(counts) > 0 {
		t.Errorf("chi-square is %.0f against a bound of %.0f, and %d drawn were no members", chiSquare, bound, len(counts))
	}
}

// lopsided has a bitmap, arrays, lone integers and strings, in leaves of very different sizes.
func lopsided() *Set {
	s := strided("", 0, 1).set(0, maxArray+1)
	for i := range 400 {
		s.Add(sparse.member(i))
		s.Add(scattered.member(i))
		s.Add(awkward.member(i))
	}
	return s
}

func TestDrawsAreUniform(t *testing.T) {
	thinned := text.set(0, 20_000)
	for i := 300; i < 20_000; i++ {
		thinned.Remove(text.member(i))
	}
	for name, s := range map[string]*Set{"packed": mixed.set(0, 30), "lopsided": lopsided(), "thinned": thinned} {
		t.Run(name, func(t *testing.T) {
			rng, buf := newRand(1), make([]byte, 0, 4096)
			checkUniform(t, s, func(record func([]byte) bool) { record(s.AppendRandom(buf, rng)) })
			checkUniform(t, s, func(record func([]byte) bool) {
				for c := s.Clone(); c.Len() > s.Len()*3/4; {
					record(c.AppendPop(buf, rng))
				}
			})
			for _, n := range []int{s.Len() / 20, s.Len() / 3} {
				checkUniform(t, s, func(record func([]byte) bool) { s.Sample(n, rng, record) })
			}
		})
	}
}

func TestSampleYieldsDistinctMembers(t *testing.T) {
	for _, s := range []*Set{mixed.set(0, 30), lopsided()} {
		for _, n := range []int{0, 1, s.Len() / 16, s.Len()/16 + 1, s.Len() - 1, s.Len()} {
			sample := func(yield func([]byte) bool) { s.Sample(n, newRand(1), yield) }
			if got := collect(t, sample); len(got) != n {
				t.Errorf("a sample of %d from %d has %d members", n, s.Len(), len(got))
			}
			for range sample {
				break // the runtime panics if Sample yields again
			}
		}
	}
}
