package main

import (
	"fmt"
	"hash/maphash"
	"slices"

	"github.com/tidwall/redcon"
)

// A set is a key that holds the members of a sequence from first up to, but without, end.
type set struct {
	key        string
	sequence   sequence
	first, end int
}

// overlapping returns two sets of n members that have half of them in common.
func overlapping(name string, k kind, n int) (a, b set) {
	members := k.sequence(0, n)
	return set{name + ":a", members, 0, n}, set{name + ":b", members, n / 2, n/2 + n}
}

func (s set) size() int           { return s.end - s.first }
func (s set) member(i int) string { return string(s.sequence(nil, i)) }

// part returns a stretch of the same sequence under the same key.
func (s set) part(first, end int) set { return set{s.key, s.sequence, first, end} }

// script passes the members to SADD or SREM, a thousand to a command.
func (s set) script(command string) script {
	const batch = 1000
	var out script
	var member []byte
	for first := s.first; first < s.end; first += batch {
		end := min(first+batch, s.end)
		out.wire = redcon.AppendArray(out.wire, 2+end-first)
		out.wire = redcon.AppendBulkString(redcon.AppendBulkString(out.wire, command), s.key)
		for i := first; i < end; i++ {
			member = s.sequence(member[:0], i)
			out.wire = redcon.AppendBulk(out.wire, member)
		}
		if out.commands++; out.commands == 1 {
			out.wire = slices.Grow(out.wire, len(out.wire)*(s.size()/batch)*11/10)
		}
	}
	return out
}

// ensure returns a preparation that loads those of the sets that the server does not have yet.
func ensure(sets ...set) func(*server) error {
	return func(s *server) error {
		for _, one := range sets {
			if s.loaded[one.key] {
				continue
			}
			if err := s.apply(one.script("SADD"), one.size()); err != nil {
				return fmt.Errorf("loading %s: %w", one.key, err)
			}
			s.loaded[one.key] = true
		}
		return nil
	}
}

// spotCheck asks for about 200 members spread over within, and expects just those of want.
func (c *client) spotCheck(want, within set) error {
	for i := within.first; i < within.end; i += within.size()/200 + 1 {
		present := 0
		if want.first <= i && i < want.end {
			present = 1
		}
		if err := c.expect(present, "SISMEMBER", want.key, want.member(i)); err != nil {
			return err
		}
	}
	return nil
}

// A digest stands for a list of members, whatever their order.
type digest struct {
	members int
	hashes  uint64
}

var digestSeed = maphash.MakeSeed()

func (d *digest) add(member []byte) {
	d.members++
	d.hashes += maphash.Bytes(digestSeed, member)
}

func (d *digest) check(want digest) error {
	if *d != want {
		return fmt.Errorf("the reply's %d members are not the %d expected", d.members, want.members)
	}
	return nil
}

func (s set) digest() digest {
	var d digest
	var member []byte
	for i := s.first; i < s.end; i++ {
		member = s.sequence(member[:0], i)
		d.add(member)
	}
	return d
}

// readMembers reads a reply that must list exactly the members behind want.
func (c *client) readMembers(want digest) error {
	var got digest
	if err := c.array(got.add); err != nil {
		return err
	}
	return got.check(want)
}

// expectMembers runs a command that must list exactly the members behind want.
func (c *client) expectMembers(want digest, args ...string) error {
	if err := c.send(args...); err != nil {
		return err
	}
	return c.readMembers(want)
}
