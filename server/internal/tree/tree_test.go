package tree

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// counter is a leaf that points to its weight, so that a write to a shared leaf shows in the clone.
type counter struct{ weight *int }

type entry struct {
	first  uint64
	weight int
}

// model is a tree beside the sorted list that it must equal.
type model struct {
	tree Tree[counter]
	want []entry
}

func (m *model) index(key uint64) int {
	i, found := slices.BinarySearchFunc(m.want, key, func(e entry, key uint64) int { return cmp.Compare(e.first, key) })
	if !found {
		i--
	}
	return i
}

func (m *model) split(key uint64) {
	i := m.index(key)
	if m.want[i].first == key {
		return
	}
	moved := m.want[i].weight / 2
	m.want[i].weight -= moved
	m.tree.Split(m.tree.Find(key), counter{new(m.want[i].weight)}, counter{new(moved)}, key, moved)
	m.want = slices.Insert(m.want, i+1, entry{key, moved})
}

func (m *model) grow(key uint64) {
	leaf, shared := m.tree.Edit(m.tree.Find(key), 1)
	if shared {
		leaf.weight = new(*leaf.weight)
	}
	*leaf.weight++
	m.want[m.index(key)].weight++
}

func (m *model) join(key uint64, times int) {
	m.tree.Coalesce(key, func(left, right Ref[counter]) (counter, bool) {
		if times--; times < 0 {
			return counter{}, false
		}
		i := m.index(left.First)
		m.want[i].weight += m.want[i+1].weight
		m.want = slices.Delete(m.want, i+1, i+2)
		return counter{new(*left.Leaf.weight + *right.Leaf.weight)}, true
	})
}

func (m *model) check(t *testing.T) {
	t.Helper()
	rank := 0
	for i, e := range m.want {
		last := uint64(math.MaxUint64)
		if i+1 < len(m.want) {
			last = m.want[i+1].first - 1
		}
		ref := m.tree.Find(e.first)
		if ref.First != e.first || ref.Last != last || *ref.Leaf.weight != e.weight || m.tree.Find(last) != ref {
			t.Fatalf("leaf %d covers %d to %d and weighs %d, want %+v to %d", i, ref.First, ref.Last, *ref.Leaf.weight, e, last)
		}
		for within := range e.weight {
			if selected, got := m.tree.Select(rank); selected != ref || got != within {
				t.Fatalf("Select(%d) gives item %d of the leaf at %d, want %d at %d", rank, got, selected.First, within, e.first)
			}
			rank++
		}
	}
	if m.tree.Weight() != rank || m.tree.Leaves() != len(m.want) {
		t.Fatalf("tree has weight %d and %d leaves, want %d and %d", m.tree.Weight(), m.tree.Leaves(), rank, len(m.want))
	}
}

func (m *model) height() int {
	height := 0
	for n := m.tree.root.child; n != nil; n = n.branches[0].child {
		height++
	}
	return height
}

func TestMatchesSortedList(t *testing.T) {
	var rng *rand.Rand
	var ascending uint64
	for name, nextKey := range map[string]func() uint64{
		"even":      func() uint64 { return rng.Uint64() },
		"skewed":    func() uint64 { return rng.Uint64() >> rng.IntN(50) },
		"ascending": func() uint64 { ascending = ascending%20_011 + 3; return ascending },
	} {
		t.Run(name, func(t *testing.T) {
			rng, ascending = rand.New(rand.NewPCG(1, 1)), 0
			m := &model{want: []entry{{}}}
			m.tree.Insert(0, counter{new(0)}, 0)
			var clones []*model
			step := func(i int) {
				if m.grow(nextKey()); i%700 == 0 {
					clones = append(clones, &model{m.tree.Clone(), slices.Clone(m.want)})
				}
				if len(clones) > 0 {
					clones[i%len(clones)].grow(nextKey())
				}
			}
			for i := 0; len(m.want) < fanout*fanout*3/2; i++ {
				m.split(nextKey())
				step(i)
			}
			m.check(t)
			tallest := m.height()
			for i := 0; len(m.want) > 1; i++ {
				m.join(nextKey(), 1+i%3)
				step(i)
			}
			for _, m := range append(clones, m) {
				m.check(t)
			}
			if tallest != 3 || m.height() != 1 {
				t.Errorf("the tree grew to %d levels and shrank to %d", tallest, m.height())
			}
		})
	}
}
