package set

import (
	"flag"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// TestMain fixes rapid's seed; -rapid.seed and -rapid.checks on the command line still override it.
func TestMain(m *testing.M) {
	for name, value := range map[string]string{"seed": "1", "checks": "40", "nofailfile": "true"} {
		if err := flag.Set("rapid."+name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

func newRand(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 1)) }

// shape gives the i-th member of a family of distinct members.
type shape struct {
	name   string
	member func(i int) []byte
}

func integerShape(name string, value func(i int64) int64) shape {
	return shape{name, func(i int) []byte { return strconv.AppendInt(nil, value(int64(i)), 10) }}
}

func strided(name string, first, stride int64) shape {
	return integerShape(name, func(i int64) int64 { return first + i*stride })
}

// scatter is a bijection, so distinct inputs stay distinct.
func scatter(i int64) int64 {
	x := uint64(i+1) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>31) * 0x94d049bb133111eb
	return int64(x ^ x>>29)
}

var (
	consecutive = strided("consecutive", -3000, 1)
	tenth       = strided("1 in 10", 1<<62, 10)
	hundredth   = strided("1 in 100", math.MinInt64, 100)
	sparse      = strided("1 in 4000", math.MaxInt64, -4000)
	scattered   = integerShape("scattered", scatter)
	// oneGroup has chunks that a scan cursor cannot tell apart.
	oneGroup = integerShape("one group", func(i int64) int64 { return baseOf(77<<groupShift+uint64(i%3)) + i })
	text     = shape{"strings", func(i int) []byte { return fmt.Appendf(nil, "member:%015d", i) }}
	awkward  = shape{"awkward", func(i int) []byte {
		switch {
		case i == 0:
			return nil
		case i%100 == 7:
			return []byte(strings.Repeat("x", i%3*800+250) + strconv.Itoa(i))
		default:
			return []byte([]string{"0", "+", "-0", "\x00", "92233720368547758080"}[i%5] + strconv.Itoa(i))
		}
	}}
	mixed = shape{"mixed", func(i int) []byte { return []shape{consecutive, consecutive, scattered, text}[i%4].member(i) }}

	shapes = []shape{consecutive, tenth, hundredth, sparse, scattered, oneGroup, text, awkward, mixed}
)

// set returns the members from to to-1.
func (sh shape) set(from, to int) *Set {
	s := new(Set)
	for i := from; i < to; i++ {
		s.Add(sh.member(i))
	}
	return s
}

type members = map[string]bool

func collect(t rapid.TB, each func(yield func(member []byte) bool)) members {
	got := members{}
	for member := range each {
		if got[string(member)] {
			t.Fatalf("%q was yielded twice", member)
		}
		got[string(member)] = true
	}
	return got
}

// model is a set beside the map that it must equal.
type model struct {
	set  *Set
	want members
}

func newModel() model { return model{new(Set), members{}} }

func (m model) clone() model { return model{m.set.Clone(), maps.Clone(m.want)} }

func (m model) add(t rapid.TB, member []byte) {
	if had := m.want[string(member)]; m.set.Add(member) == had {
		t.Fatalf("Add(%q) = %v", member, had)
	}
	m.want[string(member)] = true
}

func (m model) remove(t rapid.TB, member []byte) {
	had := m.want[string(member)]
	if m.set.Contains(member) != had || m.set.Remove(member) != had {
		t.Fatalf("Contains or Remove(%q) = %v", member, !had)
	}
	delete(m.want, string(member))
}

func (m model) pop(t rapid.TB, rng *rand.Rand) {
	member := string(m.set.AppendPop(nil, rng))
	if !m.want[member] {
		t.Fatalf("popped %q, which is no member", member)
	}
	delete(m.want, member)
}

// change makes one drawn batch of changes. The sizes lie on both sides of each change of form.
func (m model) change(t *rapid.T) {
	sh := shapes[rapid.IntRange(0, len(shapes)-1).Draw(t, "shape")]
	size := rapid.SampledFrom([]int{9000, 3, 40, 140, 700, 4000}).Draw(t, "size")
	rng := newRand(rapid.Uint64().Draw(t, "seed"))
	switch rapid.SampledFrom([]string{"add", "add in order", "remove", "pop"}).Draw(t, "action") {
	case "add":
		for range size {
			m.add(t, sh.member(rng.IntN(size)))
		}
	case "add in order":
		for i := range size {
			m.add(t, sh.member(i))
		}
	case "remove":
		for range size {
			m.remove(t, sh.member(rng.IntN(size)))
		}
	case "pop":
		for m.set.Len() > size/2 {
			m.pop(t, rng)
		}
	}
}

func (m model) check(t rapid.TB) {
	got, allIntegers := collect(t, m.set.Each), true
	if !maps.Equal(got, m.want) || m.set.Len() != len(m.want) {
		t.Fatalf("set lists %d members and has Len %d, and differs from the map of %d", len(got), m.set.Len(), len(m.want))
	}
	rank := 0
	for member := range m.set.Each {
		_, integer := ParseInteger(member)
		allIntegers = allIntegers && integer
		if at := m.set.appendAt(nil, rank); !m.set.Contains(member) || string(at) != string(member) {
			t.Fatalf("%q is not contained, or rank %d gives %q", member, rank, at)
		}
		rank++
	}
	if m.set.AllIntegers() != allIntegers {
		t.Fatalf("AllIntegers() = %v", !allIntegers)
	}
	if packed, ok := m.set.Packed(); !ok {
		checkLeaves(t, &m.set.parts.integers)
	} else if len(packed) > MaxPackedBytes || PackedLen(packed) != len(m.want) {
		t.Fatalf("packed form has %d bytes and %d members", len(packed), PackedLen(packed))
	}
}

func checkLeaves(t rapid.TB, n *integers) {
	var heap int64
	for i, next := 0, uint64(0); i < n.index.Leaves(); i++ {
		r := n.index.Find(next)
		l := r.Leaf
		heap, next = heap+l.heap(), r.Last+1
		if len(l.heads) > 1 && l.size() > maxLeaf || len(l.lows) > maxArray || l.bits != nil && l.bits.n < minBitmap {
			t.Fatalf("a leaf has %d chunks, %d lows and %d bytes", len(l.heads), len(l.lows), l.size())
		}
	}
	if heap != n.heap {
		t.Fatalf("integers account for %d bytes and hold %d", n.heap, heap)
	}
}

func TestMatchesMap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		models := []model{newModel()}
		for range rapid.IntRange(2, 10).Draw(t, "steps") {
			m := models[rapid.IntRange(0, len(models)-1).Draw(t, "model")]
			if len(models) < 3 && rapid.IntRange(0, 3).Draw(t, "clone") == 3 {
				models = append(models, m.clone())
			}
			m.change(t)
		}
		for _, m := range models {
			m.check(t)
		}
	})
}
