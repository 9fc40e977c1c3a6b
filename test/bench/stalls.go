package main

import (
	"fmt"
	"slices"
	"time"
)

// aftermath is how long probing goes on after the work, to catch what the server put off.
const aftermath = time.Second

func stallRow(id, title string) row {
	return row{id: "stall/" + id, title: title, unit: "ms", aside: "max %s", target: atMost(10)}
}

// stallWhile has a second client ask for a member of key while work runs.
func (s *server) stallWhile(sc scale, key, member string, work func() error) (sample, error) {
	prober, err := s.startProber(key, member)
	if err != nil {
		return sample{}, err
	}
	if err := work(); err != nil {
		prober.abandon()
		return sample{}, err
	}
	time.Sleep(sc.wait(aftermath))
	return prober.finish()
}

// stallStep probes the very set that is worked on. plan does whatever is costly for the harness
// before the probes start, and returns the work.
func (h huge) stallStep(r row, needs []set, plan func(*server) func() error) step {
	probed := needs[0]
	return step{rows: []row{r}, prepare: ensure(needs...), measure: one(func(s *server) (sample, error) {
		return s.stallWhile(h.scale, probed.key, probed.member(probed.first), plan(s))
	})}
}

func (h huge) snapshotStep() step {
	return h.stallStep(h.stallRow("snapshot", "A snapshot of %s"), []set{h.a}, func(s *server) func() error {
		return func() error { return s.snapshotUnderWrites(h.a.key, h.a.member(h.a.end), h.a.size()) }
	})
}

// readStep is a stallStep whose work changes nothing, and so can be repeated.
func (h huge) readStep(r row, needs []set, plan func(*server) func() error) step {
	st := h.stallStep(r, needs, plan)
	st.repeat = true
	return st
}

func (h huge) listStep() step {
	return h.readStep(h.stallRow("smembers", "SMEMBERS of %s"), []set{h.a}, func(s *server) func() error {
		want := h.a.digest()
		return func() error { return s.expectMembers(want, "SMEMBERS", h.a.key) }
	})
}

func (h huge) intersectStep() step {
	return h.readStep(h.stallRow("sinter", "SINTER of two sets of %s"), []set{h.a, h.b}, func(s *server) func() error {
		want := h.a.part(h.b.first, h.a.end).digest()
		return func() error { return s.expectMembers(want, "SINTER", h.a.key, h.b.key) }
	})
}

// changeSteps give a set members that its representation does not suit. The changes on the way
// from empty to large are part of growStep.
func (h huge) changeSteps() []step {
	switch h.kind.id {
	case closeIntegers.id:
		return []step{h.mixStep(scatteredIntegers), h.mixStep(shortStrings), h.thinStep()}
	case scatteredIntegers.id:
		return []step{h.mixStep(closeIntegers), h.mixStep(shortStrings)}
	}
	return nil
}

func (h huge) mixStep(with kind) step {
	n := h.a.size() / 10
	strangers := set{h.a.key, with.sequence(1, n), 0, n}
	r := h.stallRow("add-"+with.id, "1M "+with.title+" join %s")
	return h.stallStep(r, []set{h.a}, applying(strangers, "SADD"))
}

func (h huge) thinStep() step {
	removed := h.b.part(h.b.first+h.b.size()/100, h.b.end)
	return h.stallStep(h.stallRow("thin", "99%% of %s are removed"), []set{h.b}, applying(removed, "SREM"))
}

func applying(members set, command string) func(*server) func() error {
	return func(s *server) func() error {
		changes := members.script(command)
		return func() error { return s.apply(changes, members.size()) }
	}
}

func (h huge) deleteStep() step {
	bystander := set{"bystander", h.a.sequence, 0, 1}
	return h.stallStep(h.stallRow("delete", "DEL of %s"), []set{bystander, h.a}, func(s *server) func() error {
		return func() error { return s.expect(1, "DEL", h.a.key) }
	})
}

func usersSnapshotStep(sc scale, users dataset) step {
	return step{
		rows:    []row{stallRow("snapshot/small", "A snapshot of a million sets")},
		prepare: users.fill(sc),
		measure: one(func(s *server) (sample, error) {
			return s.stallWhile(sc, userKey(0), userTags(0)[0], func() error {
				return s.snapshotUnderWrites(userKey(0), "tag:new", users.members)
			})
		}),
	}
}

func pollStep(sc scale, users dataset) step {
	return step{
		rows:    []row{stallRow("poll/small", "A million sets are polled with ten patterns")},
		prepare: users.fill(sc),
		measure: one(func(s *server) (sample, error) {
			want := newTally()
			for user := range users.keys {
				want.add(userKey(user), tagsPerUser)
			}
			return s.stallWhile(sc, userKey(0), userTags(0)[0], func() error {
				got, err := s.pollCardinalities()
				if err == nil && !slices.Equal(got, want) {
					return fmt.Errorf("the poll counted %v, want %v", got, want)
				}
				return err
			})
		}),
	}
}
