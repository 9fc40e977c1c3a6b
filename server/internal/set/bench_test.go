package set

import (
	"fmt"
	"math"
	"runtime"
	"testing"
)

const million = 1_000_000

var benchShapes = []shape{consecutive, tenth, hundredth, sparse, scattered, text}

// list holds members end to end, so that a benchmark does not time making them.
type list struct {
	data []byte
	ends []int32
}

// shuffled returns the members from to to-1 in random order.
func (sh shape) shuffled(from, to int) list {
	l := list{ends: []int32{0}}
	for _, i := range newRand(1).Perm(to - from) {
		l.data = append(l.data, sh.member(from+i)...)
		l.ends = append(l.ends, int32(len(l.data)))
	}
	return l
}

func (l list) len() int { return len(l.ends) - 1 }

func (l list) at(i int) []byte { return l.data[l.ends[i]:l.ends[i+1]] }

func (l list) set() *Set {
	s := new(Set)
	for i := range l.len() {
		s.Add(l.at(i))
	}
	return s
}

func perMember(b *testing.B, members int) {
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/float64(members), "ns/member")
}

// BenchmarkMembers times each operation over a whole set, in random order.
func BenchmarkMembers(b *testing.B) {
	for _, size := range []int{million, 10 * million} {
		for _, sh := range benchShapes {
			b.Run(fmt.Sprintf("%dM/%s", size/million, sh.name), func(b *testing.B) { benchmarkMembers(b, sh.shuffled(0, size)) })
		}
	}
}

func benchmarkMembers(b *testing.B, l list) {
	full, rng, buf := l.set(), newRand(2), make([]byte, 0, maxBlockBytes)
	blocks := encode(b, full)
	for _, op := range []struct {
		name string
		run  func()
	}{
		{"add", func() { l.set() }},
		{"contains", func() { l.visit(full.Contains) }},
		{"remove", func() { l.visit(full.Clone().Remove) }},
		{"pop", func() {
			for s := full.Clone(); s.Len() > 0; {
				s.AppendPop(buf, rng)
			}
		}},
		{"each", func() { full.Each(func([]byte) bool { return true }) }},
		{"scan", func() { scanAll(full, 10, func([]byte) {}) }},
		{"encode", func() { _ = full.Encode(buf, func([]byte) error { return nil }) }},
		{"load", func() { load(b, blocks) }},
	} {
		b.Run(op.name, func(b *testing.B) {
			for b.Loop() {
				op.run()
			}
			perMember(b, l.len())
			b.ReportMetric(float64(full.Bytes())/float64(l.len()), "B/member")
		})
	}
}

func (l list) visit(f func(member []byte) bool) {
	for i := range l.len() {
		f(l.at(i))
	}
}

// BenchmarkAlgebra combines two sets of a million members that overlap by half.
func BenchmarkAlgebra(b *testing.B) {
	for _, sh := range benchShapes {
		b.Run(sh.name, func(b *testing.B) {
			benchmarkAlgebra(b, sh.set(0, million), sh.set(million/2, million*3/2))
		})
	}
}

// BenchmarkRandomAlgebra is the same for members that interleave, where branches mispredict.
func BenchmarkRandomAlgebra(b *testing.B) {
	for _, sh := range benchShapes[:4] {
		b.Run(sh.name, func(b *testing.B) {
			sets, rng := [2]Set{}, newRand(3)
			for i := range million * 3 / 2 {
				for j, absent := 0, rng.IntN(3); j < len(sets); j++ {
					if j != absent {
						sets[j].Add(sh.member(i))
					}
				}
			}
			benchmarkAlgebra(b, &sets[0], &sets[1])
		})
	}
}

func benchmarkAlgebra(b *testing.B, sets ...*Set) {
	runtime.GC()
	for op := Inter; op <= Diff; op++ {
		b.Run(opNames[op], func(b *testing.B) {
			for b.Loop() {
				Combine(op, sets, math.MaxInt64)
			}
		})
	}
	b.Run("card", func(b *testing.B) {
		for b.Loop() {
			InterCard(sets, 0)
		}
	})
}

// BenchmarkSmallWithHuge intersects 100 members, half of them shared, with ten million.
func BenchmarkSmallWithHuge(b *testing.B) {
	kinds := []shape{strided("close", 0, 10), scattered, text}
	for _, hugeShape := range kinds {
		b.Run(hugeShape.name, func(b *testing.B) {
			huge := hugeShape.set(0, 10*million)
			for _, smallShape := range kinds {
				small := new(Set)
				for i := range 100 {
					small.Add(smallShape.member(i * 200_003))
				}
				b.Run(smallShape.name, func(b *testing.B) {
					for b.Loop() {
						Combine(Inter, []*Set{huge, small}, math.MaxInt64)
					}
				})
			}
		})
	}
}
