package set

import (
	"bytes"
	"encoding/binary"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestASmallBlockGivesWhatAddingItsMembersGives(t *testing.T) {
	member := rapid.OneOf(rapid.StringMatching(`[a1-3]{0,4}`), rapid.Map(rapid.IntRange(120, 260), func(n int) string { return strings.Repeat("x", n) }))
	rapid.Check(t, func(t *rapid.T) {
		members := rapid.OneOf(rapid.SliceOf(member), rapid.SliceOfNDistinct(rapid.StringMatching(`[a-z]{6,8}`), 110, 135, rapid.ID)).Draw(t, "members")
		var loaded, added Set
		block := []byte{blockMembers}
		for _, member := range members {
			block = append(binary.AppendUvarint(block, uint64(len(member))), member...)
			added.Add([]byte(member))
		}
		if err := loaded.AddBlock(block); err != nil {
			t.Fatal(err)
		}
		got, isPacked := loaded.Packed()
		if want, packs := added.Packed(); isPacked != packs || !bytes.Equal(got, want) || loaded.Len() != added.Len() {
			t.Fatalf("the block gives %q, and adding gives %q", got, want)
		}
	})
}
