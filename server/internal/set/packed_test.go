package set

import (
	"bytes"
	"maps"
	"strconv"
	"testing"

	"pgregory.net/rapid"
)

func TestParseIntegerAcceptsWhatPrintsBack(t *testing.T) {
	check := func(member string) {
		want, err := strconv.ParseInt(member, 10, 64)
		canonical := err == nil && strconv.FormatInt(want, 10) == member
		if got, ok := ParseInteger([]byte(member)); ok != canonical || ok && got != want {
			t.Errorf("ParseInteger(%q) = %d, %v", member, got, ok)
		}
	}
	for _, member := range []string{
		"", "-", "0", "-0", "+1", "007", "7", "-7", "9223372036854775807", "9223372036854775808",
		"-9223372036854775808", "-9223372036854775809", "9999999999999999999", "18446744073709551617",
	} {
		for i := range len(member) + 1 {
			check(member[:i])
			for c := 0; c < 256 && i < len(member); c++ {
				check(member[:i] + string([]byte{byte(c)}) + member[i+1:])
			}
		}
	}
}

// The keyspace runs every command on a small set in this way.
func TestOneScratchSetServesManyPackedSets(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var scratch Set
		stored, wants := [3][]byte{}, [3]members{{}, {}, {}}
		sh, rng := shapes[rapid.IntRange(0, len(shapes)-1).Draw(t, "shape")], newRand(rapid.Uint64().Draw(t, "seed"))
		for range 600 {
			key := rng.IntN(len(stored))
			m, before := model{&scratch, wants[key]}, bytes.Clone(stored[key])
			scratch.Unpack(stored[key])
			earlier := m.clone()
			switch action := rng.IntN(8); {
			case action == 0 && scratch.Len() > 0:
				m.pop(t, rng)
			case action == 1:
				m.remove(t, sh.member(rng.IntN(500)))
			default:
				m.add(t, sh.member(rng.IntN(500)))
			}
			if !bytes.Equal(stored[key], before) || !maps.Equal(collect(t, earlier.set.Each), earlier.want) {
				t.Fatal("a change wrote to the unpacked bytes or to a clone")
			}
			packed, ok := scratch.Packed()
			if stored[key] = bytes.Clone(packed); !ok {
				m.clone().check(t)
				stored[key], wants[key] = nil, members{}
			}
		}
		for key := range stored {
			scratch.Unpack(stored[key])
			model{&scratch, wants[key]}.check(t)
		}
	})
}

// form names a set's representation.
func form(s *Set) string {
	if s.parts == nil {
		return "packed"
	}
	c := chunkCursor{integers: &s.parts.integers}
	if c.First() && c.bits != nil {
		return "bitmap"
	}
	return "large"
}

func TestFormChangesOnceEachWay(t *testing.T) {
	for _, c := range []struct {
		shape   shape
		changes int
	}{{strided("one chunk", 0, 3), 2}, {scattered, 1}, {text, 1}} {
		s, last, changes := new(Set), "packed", 0
		// Each step is undone and done again, which would flap at any threshold without a margin.
		wobble := func(member []byte, steps ...func([]byte) bool) {
			for _, step := range steps {
				if step(member); form(s) != last {
					last = form(s)
					changes++
				}
			}
		}
		for i := range 5000 {
			wobble(c.shape.member(i), s.Add, s.Remove, s.Add)
		}
		grown := changes
		for i := range 5000 {
			wobble(c.shape.member(i), s.Remove, s.Add, s.Remove)
		}
		if grown != c.changes || changes != 2*c.changes || last != "packed" {
			t.Errorf("%s: %d changes while growing and %d in all, ending %s", c.shape.name, grown, changes, last)
		}
	}
}
