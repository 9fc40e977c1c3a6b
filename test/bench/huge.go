package main

import (
	"fmt"
	"slices"
	"time"
)

// huge holds the rows that need sets of 10M members of one kind.
type huge struct {
	scale
	kind kind
	a, b set
}

func hugeScenarios(sc scale) []scenario {
	var scenarios []scenario
	for _, k := range kinds {
		h := huge{scale: sc, kind: k}
		h.a, h.b = overlapping("huge", k, sc.count(10*million))
		// Growth needs an empty server, and the last steps spoil the sets.
		scenarios = append(scenarios, scenario{steps: slices.Concat(
			[]step{h.growStep(), h.snapshotStep()},
			h.lopsidedSteps(),
			[]step{h.listStep(), h.intersectStep(), h.tenfoldIntersectStep()},
			h.changeSteps(),
			[]step{h.deleteStep()},
		)})
	}
	return scenarios
}

func (h huge) stallRow(id, title string) row {
	return stallRow(id+"/"+h.kind.id, fmt.Sprintf(title, "10M "+h.kind.title))
}

func (h huge) tenfoldRow(id, title, unit string) row {
	return row{
		id: "tenfold/" + id + "/" + h.kind.id, title: title + ", " + h.kind.title,
		unit: "×", aside: "%s " + unit + " at 10M", target: atMost(1.5),
	}
}

func tenfold(at1M, at10M float64) sample { return sample{value: at10M / at1M, aside: at10M} }

// growth is what it took to build a set.
type growth struct {
	nanoseconds, bytes float64 // for each member
	stall              sample
}

func (h huge) grow(s *server, grown set) (growth, error) {
	var g growth
	if err := s.expect(1, "SADD", grown.key, grown.member(0)); err != nil {
		return g, err
	}
	adds := grown.part(1, grown.end).script("SADD")
	prober, err := s.startProber(grown.key, grown.member(0))
	if err != nil {
		return g, err
	}
	took, err := timed(func() error { return s.apply(adds, grown.size()-1) })
	if err != nil {
		prober.abandon()
		return g, err
	}
	time.Sleep(h.wait(settleTime))
	if g.stall, err = prober.finish(); err != nil {
		return g, err
	}
	s.loaded[grown.key] = true
	now, err := s.footprint()
	g.nanoseconds = float64(took) / float64(grown.size())
	g.bytes = (now.resident - s.idle.resident) / float64(grown.size())
	return g, err
}

func (h huge) growStep() step {
	tenth, _ := overlapping("tenth", h.kind, h.a.size()/10)
	return step{
		rows: []row{
			h.stallRow("grow", "A set grows to %s"),
			h.tenfoldRow("sadd", "SADD time", "ns"),
			h.tenfoldRow("memory", "Memory", "B"),
		},
		measure: func(s *server) ([]sample, error) {
			small, err := h.grow(s, tenth)
			if err != nil {
				return nil, err
			}
			if err := s.expect(1, "DEL", tenth.key); err != nil {
				return nil, err
			}
			large, err := h.grow(s, h.a)
			return []sample{large.stall, tenfold(small.nanoseconds, large.nanoseconds), tenfold(small.bytes, large.bytes)}, err
		},
	}
}

func (h huge) tenfoldIntersectStep() step {
	a, b := overlapping("large", h.kind, h.a.size()/10)
	return step{
		rows:    []row{h.tenfoldRow("sintercard", "SINTERCARD time", "ns")},
		repeat:  true,
		prepare: ensure(a, b, h.a, h.b),
		measure: one(func(s *server) (sample, error) {
			small, err := typicalTime(func() (time.Duration, error) { return s.timeInterCard(a, b) })
			if err != nil {
				return sample{}, err
			}
			large, err := typicalTime(func() (time.Duration, error) { return s.timeInterCard(h.a, h.b) })
			return tenfold(float64(small)/float64(a.size()), float64(large)/float64(h.a.size())), err
		}),
	}
}

// lopsidedSteps intersect the huge set with 100 members of each kind. Of its own kind, it has half.
func (h huge) lopsidedSteps() []step {
	var steps []step
	for _, k := range kinds {
		few := set{"few:" + k.id, k.sequence(0, h.a.size()), h.a.end - 50, h.a.end + 50}
		var want digest
		if k.id == h.kind.id {
			want = few.part(few.first, h.a.end).digest()
		}
		fewName, hugeName := "100 "+k.title, "10M "+h.kind.title
		steps = append(steps,
			h.lopsidedStep("100-"+k.id+"/10m-"+h.kind.id, fewName+" with "+hugeName, few, h.a, want),
			h.lopsidedStep("10m-"+h.kind.id+"/100-"+k.id, hugeName+" with "+fewName, h.a, few, want))
	}
	return steps
}

func (h huge) lopsidedStep(id, title string, first, second set, want digest) step {
	var intersections script
	for range 1000 {
		intersections.add("SINTER", first.key, second.key)
	}
	return step{
		rows:    []row{{id: "lopsided/" + id, title: title, unit: "µs", ratio: redisOverOurs, target: ratioAtLeast(1)}},
		repeat:  true,
		prepare: ensure(first, second),
		measure: one(func(s *server) (sample, error) {
			took, err := typicalTime(func() (time.Duration, error) {
				return timed(func() error { return s.play(intersections, func() error { return s.readMembers(want) }) })
			})
			return sample{value: in(time.Microsecond, took) / float64(intersections.commands)}, err
		}),
	}
}
