package set

import (
	"bytes"
	"encoding/hex"
	"errors"
	"maps"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func encode(t rapid.TB, s *Set) [][]byte {
	var blocks [][]byte
	err := s.Encode(nil, func(block []byte) error {
		blocks = append(blocks, bytes.Clone(block))
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return blocks
}

func load(t rapid.TB, blocks [][]byte) *Set {
	s := new(Set)
	var l Loader
	for _, block := range blocks {
		if err := l.AddBlock(s, block); err != nil {
			t.Fatal(err)
		}
	}
	l.Finish(s)
	return s
}

func TestBlocksRestoreTheSet(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		saved, other := newModel(), newModel()
		saved.change(t)
		saved.change(t)
		blocks := rapid.Permutation(encode(t, saved.set)).Draw(t, "blocks")
		model{load(t, blocks), saved.want}.check(t)

		other.change(t)
		blocks = append(encode(t, other.set), blocks...)
		maps.Copy(other.want, saved.want)
		model{load(t, blocks), other.want}.check(t)
	})
}

func TestLoadedSetIsNoLarger(t *testing.T) {
	for _, sh := range shapes {
		for _, size := range []int{10, 100, 1000, 30_000} {
			saved := sh.set(0, size)
			blocks := encode(t, saved)
			for _, block := range blocks {
				if len(block) > maxBlockBytes {
					t.Errorf("%s: a block has %d bytes", sh.name, len(block))
				}
			}
			if loaded := load(t, blocks); loaded.Len() != size || loaded.Bytes() > saved.Bytes()*11/10 {
				t.Errorf("%s: %d members in %d bytes load as %d in %d", sh.name, size, saved.Bytes(), loaded.Len(), loaded.Bytes())
			}
		}
	}
}

func unhex(t testing.TB, text string) []byte {
	data, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// These bytes are in users' snapshots. If this test fails, mend the code, not the test.
func TestBlockFormatIsStable(t *testing.T) {
	few := new(Set)
	for _, member := range []string{"a", "", "-7"} {
		few.Add([]byte(member))
	}
	listed := strided("", -0x1_0000_0000+0x0102, 0x0101).set(0, 2)
	listed.expand()
	for _, c := range []struct {
		set   *Set
		block string
	}{
		{few, "01 0161 00 022d37"},
		{listed, "02 0000ffffffff 02 0201 0302"},
		{strided("", 5<<16+1, 2).set(0, 4104), "02 050000000000 8820" + strings.Repeat("aa", 1026) + strings.Repeat("00", 8192-1026)},
	} {
		want := [][]byte{unhex(t, c.block)}
		if got := encode(t, c.set); !slices.EqualFunc(got, want, bytes.Equal) {
			t.Errorf("encoded as %.40x, want %.40x", got, want)
		}
		model{load(t, want), collect(t, c.set.Each)}.check(t)
	}
}

func TestHugeMemberHasItsOwnBlock(t *testing.T) {
	m := newModel()
	for _, member := range []string{"a", "b", strings.Repeat("h", 1<<20)} {
		m.add(t, []byte(member))
	}
	blocks := encode(t, m.set)
	if largest := slices.MaxFunc(blocks, func(a, b []byte) int { return len(a) - len(b) }); len(largest) != 1+3+1<<20 {
		t.Errorf("the largest block has %d bytes", len(largest))
	}
	model{load(t, blocks), m.want}.check(t)
}

func TestEncodeStopsAtTheFirstError(t *testing.T) {
	full, calls := errors.New("disk full"), 0
	err := mixed.set(0, 40_000).Encode(nil, func([]byte) error {
		calls++
		return full
	})
	if !errors.Is(err, full) || calls != 1 {
		t.Errorf("Encode = %v after %d calls", err, calls)
	}
}

var damagedBlocks = map[string]string{
	"":                             "cut short",
	"03":                           "unknown kind 3",
	"01 0261":                      "cut short",
	"01 80":                        "cut short",
	"01 ffffffffffffffffff01":      "cut short",
	"02 0000":                      "cut short",
	"02 000000000000":              "cut short",
	"02 000000000000 00":           "chunk of 0",
	"02 000000000000 818004":       "chunk of 65537",
	"02 000000000000 02 0100":      "cut short",
	"02 000000000000 02 0100 0100": "out of order",
	"02 000000000000 8120" + strings.Repeat("00", 8192): "claims 4097",
}

func TestDamagedBlocksAreRefused(t *testing.T) {
	for block, want := range damagedBlocks {
		if err := new(Set).AddBlock(unhex(t, block)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("AddBlock(%.40s) = %v, want %q", block, err, want)
		}
	}
}

func FuzzAddBlock(f *testing.F) {
	for block := range damagedBlocks {
		f.Add(unhex(f, block))
	}
	for _, s := range []*Set{mixed.set(0, 5), mixed.set(0, 200), tenth.set(0, 4200)} {
		for _, block := range encode(f, s) {
			f.Add(block)
		}
	}
	f.Fuzz(func(t *testing.T, block []byte) {
		for _, s := range []*Set{new(Set), mixed.set(0, 150)} {
			before := s.Bytes()
			// A refused block must leave a sound set too.
			_ = s.AddBlock(block)
			if grown := s.Bytes() - before; grown > 2048+16*int64(len(block)) {
				t.Fatalf("a block of %d bytes took %d", len(block), grown)
			}
			want := collect(t, s.Each)
			model{s, want}.check(t)
			model{load(t, encode(t, s)), want}.check(t)
		}
	})
}
