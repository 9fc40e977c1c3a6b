package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"regexp"
	"slices"
	"time"
)

// A scenario is the life of one server of each engine. Its steps share the data that they load.
type scenario struct {
	sync   bool // fsync before each reply, instead of within a second
	pinned bool // confine the server to one core
	steps  []step
}

// A step measures one or more rows. It loads what it needs, so that it can run without the steps before it.
type step struct {
	rows []row
	// repeat is set where measuring again needs no new server and takes little time.
	repeat bool
	// prepare, if set, runs on every server before any is measured.
	prepare func(*server) error
	// measure returns a sample for each row.
	measure func(*server) ([]sample, error)
	// run stands in for measure in a step that starts its own processes. It returns no samples for an
	// engine that has no such figures.
	run func(context.Context, *lab, engine) ([]sample, error)
}

// scale divides the sizes and waits of the scenarios. It is 1 in a real run.
type scale int

func (sc scale) count(n int) int                    { return n / int(sc) }
func (sc scale) wait(d time.Duration) time.Duration { return d / time.Duration(sc) }

const million = 1_000_000

// selectSteps keeps the steps that measure a row whose id matches.
func selectSteps(scenarios []scenario, only *regexp.Regexp) []scenario {
	var selected []scenario
	for _, sc := range scenarios {
		sc.steps = slices.DeleteFunc(slices.Clone(sc.steps), func(st step) bool {
			return !slices.ContainsFunc(st.rows, func(r row) bool { return only.MatchString(r.id) })
		})
		if len(sc.steps) > 0 {
			selected = append(selected, sc)
		}
	}
	return selected
}

// runAll goes on after a scenario fails, so that one fault does not cost a whole run.
func (l *lab) runAll(ctx context.Context, scenarios []scenario, into results) error {
	var failures []error
	for range l.loads {
		for _, sc := range scenarios {
			err := l.runScenario(ctx, sc, into)
			if ctx.Err() != nil {
				return errors.New("interrupted")
			}
			if err != nil {
				log.Print(err)
				failures = append(failures, err)
			}
		}
	}
	return errors.Join(failures...)
}

func (l *lab) runScenario(ctx context.Context, sc scenario, into results) error {
	var servers []*server
	defer func() {
		for _, s := range servers {
			s.stop()
		}
	}()
	for _, st := range sc.steps {
		var err error
		if st.run != nil {
			err = l.runAlone(ctx, st, into)
		} else if servers, err = l.startMissing(ctx, sc, servers); err == nil {
			err = l.runStep(st, servers, into)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", st.rows[0].id, err)
		}
	}
	return nil
}

func (l *lab) startMissing(ctx context.Context, sc scenario, servers []*server) ([]*server, error) {
	for _, e := range l.engines[len(servers):] {
		s, err := l.start(ctx, e, sc)
		if err != nil {
			return servers, fmt.Errorf("starting %s: %w", e, err)
		}
		servers = append(servers, s)
	}
	return servers, nil
}

func (l *lab) runsOf(st step) int {
	if st.repeat {
		return l.runs
	}
	return 1
}

func (l *lab) runAlone(ctx context.Context, st step, into results) error {
	engines := slices.Clone(l.engines)
	for range l.runsOf(st) {
		for _, e := range engines {
			samples, err := st.run(ctx, l, e)
			if err != nil {
				return fmt.Errorf("%s: %w", e, err)
			}
			st.record(e, samples, into)
		}
		slices.Reverse(engines)
	}
	return nil
}

func (st step) record(e engine, samples []sample, into results) {
	for i, s := range samples {
		into.add(st.rows[i].id, e, s)
		log.Printf("%-36s %-8s %s", st.rows[i].id, e, st.rows[i].format(s))
	}
}

func (l *lab) runStep(st step, servers []*server, into results) error {
	if st.prepare != nil {
		if err := inTurn(servers, st.prepare); err != nil {
			return err
		}
	}
	for range l.runsOf(st) {
		err := inTurn(servers, func(s *server) error {
			samples, err := st.measure(s)
			if err == nil {
				st.record(s.engine, samples, into)
			}
			return err
		})
		if err != nil {
			return err
		}
		slices.Reverse(servers) // neither always goes first
	}
	return nil
}

// inTurn lets each server finish its background work before the next one has the machine.
func inTurn(servers []*server, work func(*server) error) error {
	for _, s := range servers {
		err := work(s)
		if err == nil {
			err = s.awaitQuiet()
		}
		if err != nil {
			return fmt.Errorf("%s: %w", s.engine, s.withLog(err))
		}
	}
	return nil
}

// one adapts a measurement of a single row.
func one(measure func(*server) (sample, error)) func(*server) ([]sample, error) {
	return func(s *server) ([]sample, error) {
		result, err := measure(s)
		return []sample{result}, err
	}
}

// await polls until done, for at most patience.
func await(what string, interval time.Duration, done func() (bool, error)) error {
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); time.Sleep(interval) {
		if ok, err := done(); ok || err != nil {
			return err
		}
	}
	return fmt.Errorf("waited %s for %s", patience, what)
}
