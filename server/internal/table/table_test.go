package table

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// TestMain fixes rapid's seed; -rapid.seed on the command line still overrides it.
func TestMain(m *testing.M) {
	if err := errors.Join(flag.Set("rapid.seed", "1"), flag.Set("rapid.checks", "50"), flag.Set("rapid.nofailfile", "true")); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

func newRand(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 1)) }

// member returns a distinct key of 22 bytes for each i.
func member(i int) []byte { return fmt.Appendf(nil, "member:%015d", i) }

func filled(n int) *Table {
	var table Table
	for i := range n {
		table.Put(member(i), nil)
	}
	return &table
}

// model is a table beside the map that it must equal.
type model struct {
	table *Table
	want  map[string]string
}

// check compares the table with the map, and verifies its order, tags and accounts.
func (m model) check(t rapid.TB) {
	got := map[string]string{}
	var keyBytes int64
	rank := 0
	for key, value := range m.table.All() {
		got[string(key)] = string(value)
		keyBytes += int64(len(key))
		if at, _ := m.table.At(rank); !bytes.Equal(at, key) {
			t.Fatalf("At(%d) = %q, want %q", rank, at, key)
		}
		if found, ok := m.table.Get(key); !ok || !bytes.Equal(found, value) {
			t.Fatalf("Get(%q) = %q, %v, want %q", key, found, ok, value)
		}
		rank++
	}
	if !maps.Equal(got, m.want) || rank != len(m.want) || m.table.Len() != rank {
		t.Fatalf("table lists %d entries and has Len %d, and differs from the map of %d", rank, m.table.Len(), len(m.want))
	}
	var heap int64
	for _, s := range segments(m.table) {
		heap += int64(len(s.data))
		for _, p := range s.outsiders() {
			heap += p.bytes()
		}
		stored := slotSize * s.n
		for i := range s.n {
			stored += len(s.stored(i))
		}
		if stored != s.used() || stored > maxSegment || s.room() < 0 {
			t.Fatalf("a segment holds %d bytes, counts %d and has room for %d", stored, s.used(), s.room())
		}
	}
	if heap != m.table.heap || keyBytes != m.table.KeyBytes() {
		t.Fatalf("accounts say %d heap and %d key bytes, want %d and %d", m.table.heap, m.table.KeyBytes(), heap, keyBytes)
	}
}

func segments(table *Table) []*segment {
	var all []*segment
	for next := uint64(0); len(all) < table.index.Leaves(); {
		r := table.index.Find(next)
		all, next = append(all, r.Leaf), r.Last+1
	}
	return all
}

// keyOf gives mostly short keys, the empty one, and some on both sides of maxInline.
func keyOf(i int) string {
	switch {
	case i == 0:
		return ""
	case i%50 == 1:
		return strconv.Itoa(i) + strings.Repeat("k", maxInline-10+i%17)
	default:
		return "key" + strconv.Itoa(i)
	}
}

func TestMatchesMap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		models := []model{{&Table{}, map[string]string{}}}
		keys := rapid.SampledFrom([]int{3, 100, 1500}).Draw(t, "keys")
		for range rapid.IntRange(1, 8).Draw(t, "steps") {
			m := models[rapid.IntRange(0, len(models)-1).Draw(t, "model")]
			rng := newRand(rapid.Uint64().Draw(t, "seed"))
			switch rapid.IntRange(0, 4).Draw(t, "action") {
			case 0, 1:
				m.putSome(t, rng, keys, rapid.SampledFrom([]int{1, 9, 300, 2 * maxInline}).Draw(t, "values"))
			case 2:
				m.deleteSome(t, rng, keys)
			case 3:
				for range rng.IntN(m.table.Len() + 1) {
					delete(m.want, string(m.table.AppendDeleteAt(nil, rng.IntN(m.table.Len()))))
				}
			default:
				models = append(models, model{m.table.Clone(), maps.Clone(m.want)})
			}
		}
		for _, m := range models {
			m.check(t)
		}
	})
}

func (m model) putSome(t rapid.TB, rng *rand.Rand, keys, valueLimit int) {
	for range keys {
		key, value := keyOf(rng.IntN(keys)), strings.Repeat(string(rune('a'+rng.IntN(26))), rng.IntN(valueLimit))
		if _, had := m.want[key]; m.table.Put([]byte(key), []byte(value)) == had {
			t.Fatalf("Put(%q) reported added = %v", key, had)
		}
		m.want[key] = value
	}
}

func (m model) deleteSome(t rapid.TB, rng *rand.Rand, keys int) {
	for range rng.IntN(4 * keys) {
		key := keyOf(rng.IntN(keys))
		if _, had := m.want[key]; m.table.Delete([]byte(key)) != had {
			t.Fatalf("Delete(%q) reported %v", key, !had)
		}
		delete(m.want, key)
	}
}
