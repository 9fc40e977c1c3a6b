package main

import (
	"math"
	"slices"
	"strconv"
	"testing"
)

func TestSequencesNeverRepeat(t *testing.T) {
	const n = 2000
	for _, k := range kinds {
		for variant := range closeBases {
			members, seen := set{sequence: k.sequence(variant, n)}, map[string]bool{}
			for i := range 2 * n {
				seen[members.member(i)] = true
			}
			if len(seen) != 2*n {
				t.Errorf("%s, variant %d: %d distinct members of %d", k.id, variant, len(seen), 2*n)
			}
		}
	}
}

func TestCloseIntegersSpanTenTimesTheirNumberInNoOrder(t *testing.T) {
	const n = million
	for variant, base := range closeBases {
		members := set{sequence: closeSequence(variant, n)}
		var offsets []int64
		rises := 0
		for i := range 1000 {
			value, err := strconv.ParseInt(members.member(i), 10, 64)
			if err != nil || value < base || value >= base+10*n {
				t.Fatalf("base %d: member %s is out of range (%v)", base, members.member(i), err)
			}
			if offsets = append(offsets, value-base); i > 0 && offsets[i] > offsets[i-1] {
				rises++
			}
		}
		if span := slices.Max(offsets) - slices.Min(offsets); span < 9*n || rises < 450 || rises > 550 {
			t.Errorf("base %d: span %d, %d rises in 1000", base, span, rises)
		}
	}
}

func TestUsersHaveTenDistinctTags(t *testing.T) {
	for user := range 1000 {
		if tags := slices.Compact(slices.Sorted(slices.Values(userTags(user)))); len(tags) != 10 || len(tags[0]) != 7 {
			t.Fatalf("user %d has %q", user, tags)
		}
	}
}

func TestDigestIgnoresOrderButNotContent(t *testing.T) {
	a, b := overlapping("k", shortStrings, 100)
	var backwards digest
	for i := a.end - 1; i >= 0; i-- {
		backwards.add([]byte(a.member(i)))
	}
	if err := backwards.check(a.digest()); err != nil {
		t.Error(err)
	}
	if backwards.check(b.digest()) == nil {
		t.Error("another set of the same size passes")
	}
}

func TestWorkloadsNeverEmptyTheirSet(t *testing.T) {
	for _, command := range []string{"SISMEMBER", "SREM", "SPOP"} {
		w := workload{command, pipelineDepth, million}
		if _, left := w.plan(); math.Round(left) < float64(w.pool().size()/5) {
			t.Errorf("%s leaves %.0f of %d members", command, left, w.pool().size())
		}
	}
}
