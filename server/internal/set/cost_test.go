package set

import (
	"math"
	"runtime"
	"testing"
)

func liveHeap() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

// heapLimits is the bytes a member that leave the collector a tenth within the resident targets.
var heapLimits = map[string]float64{
	consecutive.name: 3, tenth.name: 3, hundredth.name: 3, sparse.name: 3.5, scattered.name: 12, text.name: 30,
}

func TestBytesMatchTheHeap(t *testing.T) {
	for _, sh := range shapes {
		for _, size := range []int{10, 200, 5000, 20_000} {
			l, sets := sh.shuffled(0, size), make([]*Set, 1+10_000/size)
			var counted int64
			for i := range sets {
				sets[i] = l.set()
				counted += sets[i].Bytes()
			}
			held := liveHeap()
			clear(sets)
			if held -= liveHeap(); math.Abs(float64(counted-held)) > 0.1*float64(held)+1024 {
				t.Errorf("%s: %d sets of %d count %d bytes and hold %d", sh.name, len(sets), size, counted, held)
			}
			runtime.KeepAlive(l)
			runtime.KeepAlive(sets)
		}
	}
}

func TestMemoryHasNoSawtooth(t *testing.T) {
	const size = 60_000
	for _, sh := range benchShapes {
		s := new(Set)
		for i := range size {
			if s.Add(sh.member(i)); i >= size/3 && float64(s.Bytes()) > heapLimits[sh.name]*float64(s.Len()) {
				t.Fatalf("%s: %d members take %d bytes", sh.name, s.Len(), s.Bytes())
			}
		}
		for rng := newRand(1); s.Len() > 1000; {
			s.AppendPop(nil, rng)
		}
		if s.Bytes() > 45*1000 || s.AllIntegers() && s.Bytes() > 16*1000 {
			t.Errorf("%s: the last thousand members hold %d bytes", sh.name, s.Bytes())
		}
	}
}

func TestMidSizeSetsAreLean(t *testing.T) {
	for _, sh := range benchShapes {
		for _, size := range []int{200, 1000, 5000} {
			if got := sh.shuffled(0, size).set().Bytes(); float64(got) > 600+1.1*heapLimits[sh.name]*float64(size) {
				t.Errorf("%s: %d members take %d bytes", sh.name, size, got)
			}
		}
	}
}

func TestOutliersCostOnlyThemselves(t *testing.T) {
	const size, outliers = 50_000, 300
	for _, sh := range benchShapes[:4] {
		closeBy := sh.shuffled(0, size)
		addOutliers := func(s *Set) *Set {
			s.Add([]byte("a string"))
			scattered.shuffled(0, outliers).visit(s.Add)
			return s
		}
		before := addOutliers(new(Set))
		closeBy.visit(before.Add)
		for _, s := range []*Set{before, addOutliers(closeBy.set())} {
			if limit := closeBy.set().Bytes()*21/20 + 25*outliers; s.Bytes() > limit {
				t.Errorf("%s: %d bytes with outliers, want at most %d", sh.name, s.Bytes(), limit)
			}
		}
	}
}

func TestHotOperationsAllocateNothing(t *testing.T) {
	for _, sh := range benchShapes {
		for _, size := range []int{10, 20_000} {
			s, present, absent := sh.set(0, size), sh.member(5), sh.member(size+5)
			rng, buf := newRand(1), make([]byte, 0, 64)
			allocs := testing.AllocsPerRun(500, func() {
				s.Add(present)
				s.Contains(absent)
				s.Add(absent)
				s.Remove(absent)
				s.AppendRandom(buf, rng)
				s.Add(s.AppendPop(buf, rng))
			})
			// A set that grows needs memory at times.
			const adds = 2500
			fresh, i := sh.shuffled(size, size+2*adds), 0
			growing := testing.AllocsPerRun(1, func() {
				for range adds {
					s.Add(fresh.at(i))
					i++
				}
			}) / adds
			if allocs != 0 || growing > 0.2 {
				t.Errorf("%s, %d members: %v allocations, and %v for each new member", sh.name, size, allocs, growing)
			}
		}
	}
}

func TestScratchSetAllocatesNothing(t *testing.T) {
	stored, _ := text.set(0, 10).Packed()
	var scratch Set
	member, buf := text.member(10), make([]byte, 0, 1024)
	allocs := testing.AllocsPerRun(100, func() {
		scratch.Unpack(stored)
		scratch.Add(member)
		err := scratch.Encode(buf, func(block []byte) error {
			scratch.Unpack(nil)
			return scratch.AddBlock(block)
		})
		if err != nil || scratch.Len() != 11 {
			t.Fatalf("%d members, error %v", scratch.Len(), err)
		}
	})
	if allocs != 0 {
		t.Errorf("%v allocations", allocs)
	}
}

// allocated returns the bytes that f allocates.
func allocated(f func()) int64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return int64(after.TotalAlloc - before.TotalAlloc)
}

func TestWorkOnALargeSetTouchesLittleOfIt(t *testing.T) {
	s, other := mixed.set(0, 200_000), mixed.set(190_000, 210_000)
	for name, work := range map[string]func(){
		"a clone and a write": func() { s.Clone().Remove(text.member(3)) },
		"a sample":            func() { s.Sample(s.Len()/16, newRand(1), func([]byte) bool { return true }) },
		"a count":             func() { InterCard([]*Set{s, other}, 0) },
		"a refused union":     func() { Combine(Union, []*Set{s, other}, 10_000) },
		"a streamed union": func() {
			_, each := Stream(Union, []*Set{s, other}, 10_000)
			each(func([]byte) bool { return true })
		},
	} {
		if got := allocated(work); got > s.Bytes()/4 {
			t.Errorf("%s allocated %d bytes beside a set of %d", name, got, s.Bytes())
		}
	}
}
