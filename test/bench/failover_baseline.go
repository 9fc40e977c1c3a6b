package main

import (
	"context"
	"fmt"
	"strings"
)

// baselineSteps compare the speed of one member with that of the build that -baseline names.
func baselineSteps(sc scale) (steps []step) {
	for _, w := range []workload{{"SADD", pipelineDepth, 1_200_000}, {"SISMEMBER", pipelineDepth, 1_200_000}, {"SADD", 1, 50_000}, {"SISMEMBER", 1, 50_000}} {
		w.requests = max(sc.count(w.requests), 10*connections*w.depth)
		title := fmt.Sprintf("%s in pipelines of %d, Sync", w.command, w.depth)
		if w.depth == 1 {
			title = w.command + " without pipelines, Sync"
		}
		steps = append(steps, step{
			rows: []row{{
				id: fmt.Sprintf("baseline/%s/%d", strings.ToLower(w.command), w.depth), title: title,
				unit: "×", aside: "%s× the CPU", target: atLeast(1),
			}},
			repeat: true,
			run:    w.againstBaseline,
		})
	}
	return steps
}

// againstBaseline measures in the order new, old, old, new, so that a drift in the machine's speed cancels out.
func (w workload) againstBaseline(ctx context.Context, l *lab, e engine) ([]sample, error) {
	if e != setstore || l.baseline == "" {
		return nil, nil
	}
	earlier := *l
	earlier.binary = l.baseline
	sums := map[*lab]sample{}
	for _, build := range []*lab{l, &earlier, &earlier, l} {
		s, err := build.start(ctx, e, scenario{pinned: true, sync: true})
		if err != nil {
			return nil, err
		}
		got, err := w.measure(s)
		if s.stop(); err != nil {
			return nil, err
		}
		sums[build] = sample{sums[build].value + got.value, sums[build].aside + got.aside}
	}
	return []sample{{sums[l].value / sums[&earlier].value, sums[l].aside / sums[&earlier].aside}}, nil
}
