// Command bench measures setstore-server against redis-server and prints each figure beside its
// target. docs/performance.md describes the method. It runs on Linux, from the repository's root.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"regexp"
	"syscall"
)

type options struct {
	only     *regexp.Regexp
	engines  []engine
	runs     int
	loads    int
	shrink   int
	dir      string
	binary   string
	baseline string
	list     bool
	write    bool
}

func main() {
	log.SetFlags(log.Ltime)
	if len(os.Args) > 1 && os.Args[1] == proberCommand {
		exitOn(runProber(os.Args[2:]), 1)
		return
	}
	opts, err := parseOptions(os.Args[1:])
	exitOn(err, 2)
	exitOn(run(opts), 1)
}

func exitOn(err error, code int) {
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(code)
	}
}

func parseOptions(args []string) (options, error) {
	var o options
	flags := flag.NewFlagSet("bench", flag.ExitOnError)
	only := flags.String("only", "", "measure only the rows whose id matches this `regexp`")
	servers := flags.String("servers", "both", "the servers to run: both, setstore or redis")
	flags.IntVar(&o.runs, "runs", 3, "repetitions of each speed row on data that is already loaded")
	flags.IntVar(&o.loads, "loads", 1, "repetitions of everything, each on new servers; rows that need new servers get one sample from each")
	flags.IntVar(&o.shrink, "shrink", 1, "divide all sizes and waits by this, up to 1000, to check the harness; the figures then mean nothing")
	flags.StringVar(&o.dir, "dir", "/var/tmp", "a `directory` on a real disk, for the servers' data")
	flags.StringVar(&o.binary, "binary", "", "run this `file` instead of building ./cmd/setstore-server")
	flags.StringVar(&o.baseline, "baseline", "", "an earlier build's `file`, for the rows that compare with one; without it they are not measured")
	flags.BoolVar(&o.list, "list", false, "print the ids of the rows and measure nothing")
	flags.BoolVar(&o.write, "write", false, "write the measured rows into their pages under docs/, and redraw the chart")
	err := flags.Parse(args)
	if err != nil {
		return o, err
	}
	if o.only, err = regexp.Compile(*only); err != nil {
		return o, fmt.Errorf("-only: %w", err)
	}
	o.engines = map[string][]engine{"both": {setstore, redis}, "setstore": {setstore}, "redis": {redis}}[*servers]
	switch {
	case flags.NArg() > 0:
		return o, fmt.Errorf("unexpected argument %q: select rows with -only", flags.Arg(0))
	case o.engines == nil:
		return o, fmt.Errorf("-servers is both, setstore or redis, not %q", *servers)
	case o.runs < 1 || o.loads < 1:
		return o, errors.New("-runs and -loads are at least 1")
	case o.shrink < 1 || o.shrink > 1000:
		return o, errors.New("-shrink is from 1 to 1000")
	case o.write && (*servers != "both" || o.shrink != 1):
		return o, errors.New("-write needs both servers at full size: leave out -servers and -shrink")
	}
	return o, nil
}

func run(opts options) error {
	scenarios := selectSteps(allScenarios(scale(opts.shrink)), opts.only)
	if len(scenarios) == 0 {
		return fmt.Errorf("no row matches %q: -list prints their ids", opts.only)
	}
	results := newResults(scenarios)
	if opts.list {
		return results.printIDs(os.Stdout)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	l, err := newLab(ctx, opts)
	if err != nil {
		return err
	}
	defer l.close()

	// A page that cannot be written is refused before the measuring, which takes minutes.
	if opts.write {
		if _, err := openPages(results, l.describe()); err != nil {
			return err
		}
	}
	err = errors.Join(l.runAll(ctx, scenarios, results), results.print(os.Stdout))
	if err != nil || !opts.write {
		return err
	}
	pages, err := openPages(results, l.describe())
	for _, p := range pages {
		err = errors.Join(err, p.write(l.describe()))
	}
	return err
}
