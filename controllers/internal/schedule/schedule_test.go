package schedule

import (
	"fmt"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func parse(t interface{ Fatal(...any) }, spec, zone, store string) Schedule {
	schedule, err := Parse(spec, zone, store)
	if err != nil {
		t.Fatal(err)
	}
	return schedule
}

func utc(month time.Month, day, hour int) time.Time {
	return time.Date(2026, month, day, hour, 0, 0, 0, time.UTC)
}

func TestYearsOfMissedRunsGiveOne(t *testing.T) {
	schedule := parse(t, "* * * * *", "", "shop/acme")
	now := utc(12, 21, 10).Add(45 * time.Second)
	run, due := schedule.Due(now.AddDate(-20, 0, 0), now)
	if !due || Name("acme", run) != "acme-202612211000" {
		t.Fatalf("due: %v, %v", run, due)
	}
	if again, due := schedule.Due(run, now); due {
		t.Errorf("%v is due as well", again)
	}
}

func TestDueAgreesWithWalkingThroughEveryRun(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		spec := rapid.SampledFrom([]string{"@hourly", "@weekly", "@every 7m", "30 2 * * *", "0,1 9-17 * * mon-fri"}).Draw(t, "spec")
		schedule := parse(t, spec, rapid.SampledFrom([]string{"", "Europe/Berlin"}).Draw(t, "zone"), rapid.String().Draw(t, "store"))
		seconds := rapid.IntRange(0, 10*24*3600)
		after := utc(3, 22, 0).Add(time.Duration(seconds.Draw(t, "after")) * time.Second)
		now := utc(3, 22, 0).Add(time.Duration(seconds.Draw(t, "now")) * time.Second)

		var want time.Time
		for run := schedule.runs.Next(after); !run.Add(schedule.Delay).After(now); run = schedule.runs.Next(run) {
			want = run
		}
		if run, due := schedule.Due(after, now); !run.Equal(want) || due == want.IsZero() {
			t.Fatalf("due: %v, %v; want %v", run, due, want)
		}
		next := schedule.NextStart(now)
		if run, due := schedule.Due(now.Add(-schedule.Delay), next); !next.After(now) || !due || !run.Add(schedule.Delay).Equal(next) {
			t.Fatalf("at the next start, %v, due is %v, %v", next, run, due)
		}
	})
}

func TestStartsAreSpreadAcrossStores(t *testing.T) {
	for spec, window := range map[string]time.Duration{"@hourly": 5 * time.Minute, "* * * * *": 30 * time.Second} {
		var tenths [10]int
		for i := range 1000 {
			delay := parse(t, spec, "", fmt.Sprint("shop/tenant-", i)).Delay
			if delay < 0 || delay >= window {
				t.Fatalf("%s: a delay of %v", spec, delay)
			}
			tenths[delay*10/window]++
		}
		for _, count := range tenths {
			if count < 60 || count > 140 {
				t.Fatalf("%s: stores in each tenth of the window: %v", spec, tenths)
			}
		}
	}
}

func TestScheduleKeepsToItsTimeZone(t *testing.T) {
	schedule := parse(t, "0 3 * * *", "Europe/Berlin", "shop/acme")
	for now, want := range map[time.Time]string{utc(1, 10, 12): "acme-202601100200", utc(7, 10, 12): "acme-202607100100"} {
		if run, _ := schedule.Due(utc(1, 1, 0), now); Name("acme", run) != want {
			t.Errorf("got %s; want %s", Name("acme", run), want)
		}
	}
}

func TestScheduleThatCannotRunIsAnError(t *testing.T) {
	for spec, zone := range map[string]string{"0 0 30 2 *": "", "5-1 * * * *": "", "@daily": "Mars/Olympus"} {
		if _, err := Parse(spec, zone, "shop/acme"); err == nil {
			t.Errorf("%q in %q was accepted", spec, zone)
		}
	}
}
