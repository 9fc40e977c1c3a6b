package set

import (
	"maps"
	"math"
	"testing"

	"pgregory.net/rapid"
)

func scanAll(s *Set, count int, visit func(member []byte)) {
	for cursor := s.Scan(0, count, visit); cursor != 0; {
		cursor = s.Scan(cursor, count, visit)
	}
}

func TestScanVisitsWhatStaysThroughout(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := newModel()
		m.change(t)
		m.change(t)
		unvisited := maps.Clone(m.want)
		visit := func(member []byte) {
			if !m.want[string(member)] {
				t.Fatalf("visited %q, which is no member", member)
			}
			delete(unvisited, string(member))
		}
		count := 1 + m.set.Len()/rapid.SampledFrom([]int{5, 2, 100, 10_000}).Draw(t, "calls")
		cursor := m.set.Scan(0, count, visit)
		for changes := 4; cursor != 0; changes-- {
			if cursor >= 1<<53 {
				t.Fatalf("cursor %d is too large for JavaScript", cursor)
			}
			if changes > 0 {
				m.change(t)
				m.set = reborn(m.set)
				maps.DeleteFunc(unvisited, func(member string, _ bool) bool { return !m.want[member] })
			}
			cursor = m.set.Scan(cursor, count, visit)
		}
		if len(unvisited) > 0 {
			t.Fatalf("%d members were never visited", len(unvisited))
		}
	})
}

// reborn returns the same members in another Set.
func reborn(s *Set) *Set {
	c := s.Clone()
	if packed, ok := s.Packed(); ok {
		c.Unpack(packed)
	}
	return c
}

func TestScanSurvivesPackingAndGrowingAgain(t *testing.T) {
	for _, sh := range shapes {
		s, visited := sh.set(10, 3000), members{}
		visit := func(member []byte) { visited[string(member)] = true }
		cursor := s.Scan(0, 1500, visit)
		for i := 20; i < 3000; i++ {
			s.Remove(sh.member(i))
		}
		if _, ok := s.Packed(); !ok {
			t.Fatalf("%s: ten members are not packed", sh.name)
		}
		for i := 3000; i < 6000; i++ {
			s.Add(sh.member(i))
		}
		for cursor != 0 {
			cursor = s.Scan(cursor, 10, visit)
		}
		for i := 10; i < 20; i++ {
			if !visited[string(sh.member(i))] {
				t.Errorf("%s: %q was never visited", sh.name, sh.member(i))
			}
		}
	}
}

func TestScanKeepsToItsCount(t *testing.T) {
	const size, count = 10_000, 10
	for _, sh := range shapes {
		s, total, calls := sh.set(0, size), 0, 0
		for cursor := uint64(0); calls == 0 || cursor != 0; calls++ {
			before := total
			if cursor = s.Scan(cursor, count, func([]byte) { total++ }); total-before > 3*count {
				t.Fatalf("%s: one call visited %d members", sh.name, total-before)
			}
		}
		if total != size || calls > size/count+1 {
			t.Errorf("%s: %d calls visited %d members", sh.name, calls, total)
		}
	}
}

func TestScanEndsUnderChurn(t *testing.T) {
	for _, sh := range shapes {
		// Every call meets as many new members as it visits.
		s, next := sh.set(0, 1000), 1000
		for cursor := s.Scan(0, 10, func([]byte) {}); cursor != 0; cursor = s.Scan(cursor, 10, func([]byte) {}) {
			for range 10 {
				s.Remove(sh.member(next - 1000))
				s.Add(sh.member(next))
				next++
			}
			if next > 4*chunkSpan {
				t.Fatalf("%s: the scan does not end", sh.name)
			}
		}
	}
}

func TestForeignCursorRestartsTheScan(t *testing.T) {
	s := mixed.set(0, 1000)
	otherInteger, otherString := (integerTag^1)<<integerPositionBits|1<<39, (stringTag^1)<<stringPositionBits|1<<31
	for _, cursor := range []uint64{1, 12345, 1 << 53, math.MaxUint64, otherInteger, otherString} {
		visited := 0
		if next := s.Scan(cursor, math.MaxInt, func([]byte) { visited++ }); next != 0 || visited != s.Len() {
			t.Errorf("cursor %d visited %d members and went on to %d", cursor, visited, next)
		}
	}
}
