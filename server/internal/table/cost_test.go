package table

import (
	"bytes"
	"slices"
	"testing"
)

func TestArgumentsMayAliasTheTable(t *testing.T) {
	m := model{&Table{}, map[string]string{}}
	rng := newRand(1)
	m.putSome(t, rng, 200, 100)
	for i := range 2000 {
		key, _ := m.table.Random(rng)
		_, value := m.table.Random(rng)
		key = key[min(i%2, len(key)):]
		m.want[string(key)] = string(value)
		m.table.Put(key, value)
	}
	m.check(t)
}

func TestHugeKey(t *testing.T) {
	table, key := filled(1000), bytes.Repeat([]byte("k"), 64<<20)
	before := table.Bytes()
	table.Put(key, []byte("v"))
	if value, _ := table.Get(key); string(value) != "v" || table.Bytes() < 64<<20 {
		t.Errorf("Get = %q, with Bytes = %d", value, table.Bytes())
	}
	if !table.Delete(key) || table.Bytes() > before+maxSegment {
		t.Errorf("after Delete, Bytes = %d, from %d", table.Bytes(), before)
	}
}

// ties returns how many keys a search for key has to compare with.
func ties(table *Table, key []byte) int {
	if table.Len() == 0 {
		return 0
	}
	hash := Hash(key)
	r := table.index.Find(position(hash))
	n, p := 0, spanOf(r)
	for i := r.Leaf.firstTagged(p.tag(hash)); i < r.Leaf.n && r.Leaf.slot(i).tag() == p.tag(hash); i++ {
		n++
	}
	return n
}

func TestCopyingInHashOrderStaysLinear(t *testing.T) {
	var keys [][]byte
	for key := range filled(50_000).All() {
		keys = append(keys, key)
	}
	for _, order := range []string{"ascending", "descending"} {
		var table Table
		compared := 0
		for _, key := range keys {
			compared += ties(&table, key)
			table.Put(key, nil)
		}
		if compared > len(keys) || table.Bytes() > 30*int64(len(keys)) {
			t.Errorf("%s: %d keys took %d comparisons and %d bytes", order, len(keys), compared, table.Bytes())
		}
		slices.Reverse(keys)
	}
}

func TestMemoryComesBack(t *testing.T) {
	const size = 25_000
	var scanned [][]byte
	full := filled(size)
	for key := range full.All() {
		scanned = append(scanned, key)
	}
	for order, key := range map[string]func(int) []byte{"random": member, "scan": func(i int) []byte { return scanned[i] }} {
		table := full.Clone()
		for i := range size {
			if table.Delete(key(i)); table.Bytes() > 38*int64(table.Len())+maxSegment {
				t.Fatalf("in %s order, %d keys hold %d bytes", order, table.Len(), table.Bytes())
			}
		}
		if table.Bytes() > 512 {
			t.Errorf("in %s order, the emptied table holds %d bytes", order, table.Bytes())
		}
	}
}

func TestTurnoverReusesTheHoles(t *testing.T) {
	const size = 10_000
	table := filled(size)
	for i := range 5 * size {
		table.Delete(member(i))
		if table.Put(member(size+i), nil); table.Bytes() > 36*size {
			t.Fatalf("after %d replacements, %d keys hold %d bytes", i, table.Len(), table.Bytes())
		}
	}
}

func TestKeyspaceEntriesAreLean(t *testing.T) {
	var table Table
	const keys = 10_000
	value := make([]byte, 78)
	for length := 8; length <= len(value); length += 7 {
		for i := range keys {
			table.Put(member(i), value[:length])
		}
	}
	if perKey := table.Bytes() / keys; perKey > 118 {
		t.Errorf("100 bytes of key and value take %d", perKey)
	}
	for i := range keys {
		table.Put(member(i), value[:8])
	}
	if perKey := table.Bytes() / keys; perKey > 48 {
		t.Errorf("30 bytes of key and value take %d after shrinking", perKey)
	}
}

func TestHotOperationsAllocateNothing(t *testing.T) {
	table, key, value := filled(5000), member(-1), make([]byte, 1100)
	rng := newRand(1)
	allocs := testing.AllocsPerRun(100, func() {
		table.Put(key, value[:100])
		table.Put(key, value[:111])
		table.Get(key)
		table.Random(rng)
		table.Delete(key)
	})
	if allocs != 0 {
		t.Errorf("%v allocations", allocs)
	}
}

// BenchmarkKeyspace overwrites the values of a million keys with slightly longer or shorter ones.
func BenchmarkKeyspace(b *testing.B) {
	const keys = 1_000_000
	var table Table
	value, rng := make([]byte, 90), newRand(1)
	names := make([]byte, 0, 22*keys)
	for i := range keys {
		names = append(names, member(i)...)
		table.Put(member(i), value[:78])
	}
	for b.Loop() {
		key := names[22*rng.IntN(keys):][:22]
		table.Get(key)
		table.Put(key, value[:67+rng.IntN(23)])
	}
	b.ReportMetric(float64(table.Bytes())/keys, "B/key")
}

func TestWarmTakesAnyKeysAndChangesNothing(t *testing.T) {
	m, keys := model{&Table{}, map[string]string{}}, [][]byte{nil}
	m.table.Warm(keys)
	// Keys from one end of the hash order leave segments empty.
	for i, value := 0, make([]byte, 1000); m.table.heap < cachedBytes; i++ {
		if keys = append(keys, member(i)); Hash(member(i))>>61 == 0 {
			m.table.Put(member(i), value)
			m.want[string(member(i))] = string(value)
		}
	}
	if allocs := testing.AllocsPerRun(1, func() { m.table.Warm(keys) }); allocs != 0 {
		t.Errorf("%v allocations", allocs)
	}
	m.check(t)
}
