package table

import (
	"encoding/binary"
	"math"
	"testing"

	"pgregory.net/rapid"
)

func TestScanVisitsStayingKeysExactlyOnce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		const staying = 300
		table, rng := filled(staying), newRand(rapid.Uint64().Draw(t, "seed"))
		count := rapid.IntRange(-1, 200).Draw(t, "count")
		visits, size := map[string]int{}, staying
		for cursor, calls := uint64(0), 0; cursor != 0 || calls == 0; calls++ {
			visited := 0
			cursor = table.Scan(cursor, count, func(key, _ []byte) {
				visits[string(key)]++
				visited++
			})
			// Only keys that share all 32 bits of a position may exceed the count.
			if cursor > math.MaxUint32 || visited > max(count, 1)+2 {
				t.Fatalf("a call visited %d keys and returned cursor %d", visited, cursor)
			}
			if calls < 4 || rng.IntN(300) == 0 {
				size = resize(table, size, staying+rng.IntN(2)*rng.IntN(1000))
				table = table.Clone()
			}
		}
		for i := range staying {
			if n := visits[string(member(i))]; n != 1 {
				t.Fatalf("%s was visited %d times", member(i), n)
			}
		}
	})
}

func resize(table *Table, from, to int) int {
	for i := from; i < to; i++ {
		table.Put(member(i), nil)
	}
	for i := to; i < from; i++ {
		table.Delete(member(i))
	}
	return to
}

func TestScanKeepsKeysOfOnePositionTogether(t *testing.T) {
	// Two keys share a position after some 80,000 tries. A cursor must never fall between them.
	table, visited := filled(100), 0
	seen := map[uint64]int{}
	for i := 0; table.Len() == 100; i++ {
		key := binary.AppendUvarint(nil, uint64(i))
		if other, ok := seen[position(Hash(key))]; ok {
			table.Put(key, nil)
			table.Put(binary.AppendUvarint(nil, uint64(other)), nil)
		}
		seen[position(Hash(key))] = i
	}
	visit := func(_, _ []byte) { visited++ }
	for cursor := table.Scan(0, 1, visit); cursor != 0 && visited <= table.Len(); {
		cursor = table.Scan(cursor, 1, visit)
	}
	if visited != table.Len() {
		t.Errorf("visited %d of %d keys", visited, table.Len())
	}
}

func TestScanTakesAnyCursor(t *testing.T) {
	for _, table := range []*Table{filled(0), filled(1000)} {
		for _, cursor := range []uint64{math.MaxUint32, math.MaxUint32 + 1, math.MaxUint64} {
			visited := 0
			next := table.Scan(cursor, math.MaxInt, func(_, _ []byte) { visited++ })
			if next != 0 || cursor > math.MaxUint32 && visited != table.Len() {
				t.Errorf("cursor %d visited %d of %d keys and returned %d", cursor, visited, table.Len(), next)
			}
		}
	}
}

func TestWithHashFindsOnlyThatKey(t *testing.T) {
	var table Table
	for i := range 2000 {
		table.Put([]byte(keyOf(i)), member(i))
	}
	for i := range 2100 {
		found := 0
		table.WithHash(Hash([]byte(keyOf(i))), func(key, value []byte) {
			if found++; string(key) != keyOf(i) || string(value) != string(member(i)) {
				t.Errorf("the hash of %q gave %q", keyOf(i), key)
			}
		})
		if (found == 1) != (i < 2000) {
			t.Errorf("the hash of key %d gave %d entries", i, found)
		}
	}
}

func TestBuilderMakesAnOrdinaryTable(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		keys, rng := rapid.IntRange(0, 1000).Draw(t, "keys"), newRand(1)
		source := model{&Table{}, map[string]string{}}
		source.putSome(t, rng, keys, 1)
		var b Builder
		c := source.table.Cursor()
		for ok := c.First(); ok; ok = c.Next() {
			b.Add(&c)
		}
		estimate := b.Bytes()
		built := model{new(b.Table()), source.want}
		if built.check(t); estimate > built.table.Bytes() {
			t.Fatalf("the builder counted %d bytes for a table of %d", estimate, built.table.Bytes())
		}
		built.deleteSome(t, rng, keys+1)
		built.putSome(t, rng, keys, 20)
		built.check(t)
	})
}
