// Command fleet measures one operator with many stores, and prints each figure beside its target as a
// Markdown table. docs/fleet.md describes the method. It runs on Linux, through test/fleet/run.
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/go-logr/logr"
	runtimelog "sigs.k8s.io/controller-runtime/pkg/log"
)

func main() {
	log.SetFlags(log.Ltime)
	runtimelog.SetLogger(logr.Discard())
	operator := flag.String("operator", "", "run this `program` against test servers; without it, measure real pods in the local cluster")
	stores := flag.Int("stores", 0, "how many stores; by default 1000 with test servers, and 100 on real pods")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	var figures table
	var err error
	switch {
	case flag.NArg() > 0 || *stores < 0 || *stores%10 != 0:
		err = errors.New("the program takes no arguments, and -stores is a multiple of ten")
	case *operator == "":
		err = measurePods(ctx, cmp.Or(*stores, 100), &figures)
	default:
		err = measureTestServers(ctx, *operator, cmp.Or(*stores, 1000), &figures)
	}
	stop()
	if len(figures) > 0 {
		fmt.Print("| | Measured | Target | Result |\n|---|--:|--:|---|\n", strings.Join(figures, ""))
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "fleet:", err)
		os.Exit(1)
	}
}

// table holds lines of Markdown.
type table []string

// add records a figure that has no target. The format has one verb, and the unit.
func (t *table) add(title, format string, figure float64) {
	t.line(title, fmt.Sprintf(format, figure), "-", "-")
}

func (t *table) atMost(title, format string, figure, most float64) {
	verdict := "met"
	if figure > most {
		verdict = "**missed**"
	}
	t.line(title, fmt.Sprintf(format, figure), "≤ "+fmt.Sprintf(format, most), verdict)
}

func (t *table) line(cells ...string) {
	log.Print(strings.Join(cells, "  "))
	*t = append(*t, "| "+strings.Join(cells, " | ")+" |\n")
}

// patience bounds every wait, so that a fleet that stalls fails the run.
const patience = 15 * time.Minute

// await polls until nothing is left to wait for, and returns how long that took.
func await(ctx context.Context, what string, left func() int) (time.Duration, error) {
	start := time.Now()
	for reported := start; left() > 0; {
		if time.Since(start) > patience {
			return 0, fmt.Errorf("after %s, %d %s", patience, left(), what)
		}
		if time.Since(reported) > 15*time.Second {
			log.Printf("%d %s", left(), what)
			reported = time.Now()
		}
		if err := sleep(ctx, max(20*time.Millisecond, min(time.Since(start)/50, 200*time.Millisecond))); err != nil {
			return 0, err
		}
	}
	return time.Since(start), nil
}

// seconds are sorted.
type seconds []float64

func (s seconds) median() float64  { return s[len(s)/2] }
func (s seconds) longest() float64 { return s[len(s)-1] }

// sample measures nine times, with pauses that spread the samples over one round of polls.
func sample(ctx context.Context, measure func() (time.Duration, error)) (times seconds, err error) {
	for range 9 {
		took, err := measure()
		if err = errors.Join(err, sleep(ctx, interval/12)); err != nil {
			return nil, err
		}
		times = append(times, took.Seconds())
	}
	log.Printf("seconds, in order: %.2f", times)
	slices.Sort(times)
	return times, nil
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
