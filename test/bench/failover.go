package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"syscall"
	"time"

	"github.com/setstore/setstore/server/admin"
)

func init() {
	register(suite{
		page: "docs/failover.md",
		groups: []group{
			{"failover", "A change of leader"},
			{"elections", "Elections under full load, with no fault"},
			{"replicated", "Three members, beside Redis with two replicas"},
			{"baseline", "One member, against an earlier build"},
		},
		scenarios: func(sc scale) []scenario {
			var scenarios []scenario
			for _, st := range slices.Concat([]step{killStep(sc), silenceStep(sc)}, handoverSteps(sc), electionSteps(sc), []step{replicatedStep(sc)}, baselineSteps(sc)) {
				scenarios = append(scenarios, scenario{steps: []step{st}})
			}
			return scenarios
		},
	})
}

// onTrio adapts a measurement that only SetStore has.
func onTrio(measure func(*trio) ([]sample, error)) func(context.Context, *lab, engine) ([]sample, error) {
	return func(ctx context.Context, l *lab, e engine) ([]sample, error) {
		if e != setstore {
			return nil, nil
		}
		return l.withTrio(ctx, e, measure)
	}
}

func killStep(sc scale) step {
	return step{
		rows: []row{
			{id: "failover/kill/lost", title: "Acknowledged writes lost, over 100 leader kills", unit: "writes", aside: "of %s", target: atMost(0)},
			{id: "failover/kill/median", title: "Pause when the leader is killed, median", unit: "s", target: atMost(1.5)},
			{id: "failover/kill/worst", title: "Pause when the leader is killed, worst", unit: "s", target: atMost(3)},
		},
		run: onTrio(func(t *trio) ([]sample, error) {
			o, err := t.changeLeaders(max(2, sc.count(100)), signalled(syscall.SIGKILL))
			if err != nil {
				return nil, err
			}
			return []sample{
				{value: float64(o.lost), aside: float64(o.acknowledged)},
				{value: in(time.Second, median(o.pauses))},
				{value: in(time.Second, slices.Max(o.pauses))},
			}, nil
		}),
	}
}

// silenceStep stops the leader without closing its connections, as when its node vanishes.
func silenceStep(sc scale) step {
	return step{
		rows: []row{{id: "failover/silence", title: "Pause when the leader goes silent, worst of 20", unit: "s", aside: "median %s", target: atMost(3)}},
		run: onTrio(func(t *trio) ([]sample, error) {
			return t.worstPause(sc, time.Second, func(leader *trioMember) error {
				leader.frozen = true
				return leader.cmd.Process.Signal(syscall.SIGSTOP)
			})
		}),
	}
}

func (t *trio) worstPause(sc scale, unit time.Duration, depose func(*trioMember) error) ([]sample, error) {
	o, err := t.changeLeaders(max(2, sc.count(20)), depose)
	if err != nil {
		return nil, err
	} else if o.lost > 0 {
		return nil, fmt.Errorf("%d acknowledged writes were lost", o.lost)
	}
	return []sample{{in(unit, slices.Max(o.pauses)), in(unit, median(o.pauses))}}, nil
}

func handoverSteps(sc scale) []step {
	handover := func(id, title string, depose func(*trioMember) error) step {
		return step{
			rows: []row{{id: "failover/" + id, title: title + ", worst of 20", unit: "ms", aside: "median %s", target: atMost(200)}},
			run:  onTrio(func(t *trio) ([]sample, error) { return t.worstPause(sc, time.Millisecond, depose) }),
		}
	}
	return []step{
		handover("handover", "Pause when the operator asks for a handover", func(leader *trioMember) error {
			ctx, cancel := leader.patientContext()
			defer cancel()
			return leader.admin.Handover(ctx, admin.HandoverRequest{})
		}),
		handover("sigterm", "Pause when the leader gets SIGTERM", signalled(syscall.SIGTERM)),
	}
}

func signalled(signal syscall.Signal) func(*trioMember) error {
	return func(leader *trioMember) error {
		if err := leader.cmd.Process.Signal(signal); err != nil {
			return err
		}
		return await("the leader to exit", time.Millisecond, func() (bool, error) { return !leader.running(), nil })
	}
}

// outcome is what clients saw of a series of changes of leader.
type outcome struct {
	pauses             []time.Duration
	acknowledged, lost int
}

func (t *trio) changeLeaders(times int, depose func(*trioMember) error) (o outcome, err error) {
	if _, err := t.awaitLeader(); err != nil {
		return o, err
	}
	w := t.startWriters()
	defer w.stop()
	for range times {
		pause, err := t.changeLeader(w, depose)
		if err != nil {
			return o, err
		}
		o.pauses = append(o.pauses, pause)
	}
	w.stop()
	leader, err := t.awaitLeader()
	if err == nil {
		o.acknowledged, o.lost, err = w.audit(leader.client)
	}
	return o, err
}

// changeLeader starts the old leader again, if it has ended, only after the pause is over.
func (t *trio) changeLeader(w *writers, depose func(*trioMember) error) (time.Duration, error) {
	// A leader's word on who has caught up may be a second old.
	time.Sleep(1100 * time.Millisecond)
	leader, err := t.awaitLeader()
	if err != nil {
		return 0, err
	}
	// The first call forgets any wait for the member that was last started.
	if _, err := w.longestWait(); err != nil {
		return 0, err
	}
	if err := depose(leader); err != nil {
		return 0, err
	}
	pause, err := w.longestWait()
	if leader.frozen {
		leader.frozen, err = false, errors.Join(err, signalled(syscall.SIGKILL)(leader))
	}
	if !leader.running() {
		err = errors.Join(err, leader.launch())
	}
	return pause, err
}
