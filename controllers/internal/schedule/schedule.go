// Package schedule says when a store's scheduled snapshots are due.
package schedule

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"time"
	_ "time/tzdata" // The image has no zone files.

	"github.com/robfig/cron/v3"
)

const maxDelay = 5 * time.Minute

// Schedule is a series of runs. Each starts Delay after its nominal time.
type Schedule struct {
	// Delay is fixed for a store, and spreads the stores that share a schedule.
	Delay time.Duration
	runs  cron.Schedule
}

// Parse reads a schedule in the syntax of a CronJob. An empty zone is UTC. The delay derives from store.
func Parse(spec, zone, store string) (Schedule, error) {
	location, err := time.LoadLocation(zone)
	if err != nil {
		return Schedule{}, err
	}
	runs, err := cron.ParseStandard(spec)
	if err != nil {
		return Schedule{}, err
	}
	switch parsed := runs.(type) {
	case *cron.SpecSchedule:
		parsed.Location = location
	case cron.ConstantDelaySchedule:
		runs = every(parsed.Delay)
	}

	first := runs.Next(time.Unix(0, 0))
	if first.IsZero() {
		return Schedule{}, errors.New("no such date ever comes")
	}
	window := min(maxDelay, runs.Next(first).Sub(first)/2)
	sum := sha256.Sum256([]byte(store))
	return Schedule{runs: runs, Delay: time.Duration(binary.BigEndian.Uint64(sum[:]) % uint64(window))}, nil
}

// Due returns the nominal time of the last run that is later than after and whose start has come. Earlier
// ones are dropped, so any number of missed runs is made up by one.
func (s Schedule) Due(after, now time.Time) (run time.Time, due bool) {
	now = now.Add(-s.Delay)
	// Looking back twice as far each time keeps the cost apart from the number of missed runs.
	for span := time.Second; ; span *= 2 {
		from := now.Add(-span)
		if from.Before(after) {
			from = after
		}
		for next := s.runs.Next(from); !next.IsZero() && !next.After(now); next = s.runs.Next(next) {
			run, due = next, true
		}
		if due || from.Equal(after) {
			return run, due
		}
	}
}

// NextStart returns when the first run after now starts.
func (s Schedule) NextStart(now time.Time) time.Time {
	return s.runs.Next(now.Add(-s.Delay)).Add(s.Delay)
}

// Name names the snapshot of a run. It is the same whenever the run is tried, so a run happens once.
func Name(store string, run time.Time) string {
	layout := "200601021504"
	if run.Second() != 0 {
		layout += "05"
	}
	return fmt.Sprintf("%s-%s", store, run.UTC().Format(layout))
}

// every runs at multiples of a period, so that its runs do not depend on when the operator started.
type every time.Duration

func (e every) Next(t time.Time) time.Time { return t.Truncate(time.Duration(e)).Add(time.Duration(e)) }
