package commands

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/data"
	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/transfer"
	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/wire"
)

// passwordVariable is redis-cli's, and keeps the password of --from off the command line.
const passwordVariable = "REDISCLI_AUTH"

func (a *app) importCommand() *cobra.Command {
	var flags importFlags
	cmd := &cobra.Command{
		Use:   "import NAME (FILE | --from URL)",
		Short: "Add the sets and strings of a file, or of a running Redis",
		Long: `Add the sets and strings of a file, or of a running Redis, to a store.

FILE is an RDB file, JSON Lines, CSV or TSV with a key and a member in each row, or one member a line
with --key. The name - is standard input. All of a file is checked before anything is written.
Members are added to the sets that exist, so running an import again is safe.`,
		Example: `  kubectl setstore import acme dump.rdb
  kubectl setstore import acme tags.csv --dry-run
  kubectl setstore import acme emails.txt --key newsletter
  kubectl setstore import acme --from redis://localhost:6379`,
		Args:              arguments(1, 2),
		ValidArgsFunction: a.completeStore(cobra.ShellCompDirectiveDefault),
		RunE: func(cmd *cobra.Command, args []string) error {
			job := &importJob{app: a, importFlags: flags, ctx: cmd.Context(), start: time.Now()}
			return job.run(args[0], args[1:])
		},
	}
	flags.addTo(cmd)
	return cmd
}

type importJob struct {
	*app
	importFlags
	ctx   context.Context
	start time.Time
	store target
	bar   *progress
}

func (j *importJob) run(name string, files []string) (err error) {
	switch {
	case (j.from == "") == (len(files) == 0):
		return usagef("name either a file or, with --from, a running Redis")
	case len(files) > 0 && wire.IsURL(files[0]):
		return usagef("put --from before the URL of a running Redis")
	case j.dryRun:
	default:
		if j.store, err = j.target(name); err != nil {
			return err
		}
	}
	var done summary
	if j.from != "" {
		done, err = j.fromRedis()
	} else {
		done, err = j.fromFile(files[0])
	}
	if err != nil {
		return err
	}
	done.DryRun, done.Seconds = j.dryRun, time.Since(j.start).Seconds()
	return j.print(j.Out, done, func(p *page) { done.describeImport(p, j.store.name) })
}

func (j *importJob) fromFile(path string) (summary, error) {
	if err := oneOf("--format", j.format, importFormats...); err != nil {
		return summary{}, err
	}
	file, err := openSource(j.ctx, path, j.In)
	if err != nil {
		return summary{}, err
	}
	defer file.close()
	read, err := j.readerFor(cmp.Or(j.format, file.guessFormat(path, j.given.Changed("key"))))
	if err != nil {
		return summary{}, err
	}
	pass := func(label string, to data.Sink) (*transfer.Tally, data.Remarks, error) {
		j.bar = j.progress(label, file.size)
		defer j.bar.clear()
		tally := transfer.NewTally(to, j.start, ignoreProgress)
		remarks, err := file.read(j.ctx, read, tally, j.bar.set)
		return tally, remarks, err
	}

	checked, remarks, err := pass("Checking", nil)
	if err != nil {
		return summary{}, fmt.Errorf("nothing was written: %s: %w", path, err)
	}
	if j.dryRun {
		return summary{Counts: checked.Counts, Remarks: remarks, First: checked.Samples}, nil
	}
	return summary{Counts: checked.Counts, Remarks: remarks}, j.load(checked, func(to data.Sink) error {
		_, _, err := pass("Importing", to)
		return err
	})
}

func (j *importJob) fromRedis() (done summary, err error) {
	if err := j.checkFor("--from"); err != nil {
		return done, err
	}
	url, err := wire.ParseURL(j.from)
	if err != nil {
		return done, usageError{err}
	}
	url.Password = cmp.Or(url.Password, os.Getenv(passwordVariable))
	conn, err := url.Dial(j.ctx)
	if err != nil {
		return done, fmt.Errorf("connecting to Redis at %s: %w", url.Address(), err)
	}
	defer conn.Close()

	read := func(to data.Sink) (err error) {
		j.bar = j.progress("Members and strings read:", 0)
		defer j.bar.clear()
		tally := transfer.NewTally(to, j.start, j.bar.set)
		if done.Remarks, err = transfer.ReadRedis(conn, url.Database, j.setsOnly, tally); err != nil {
			return fmt.Errorf("copying from %s: %w", url.Address(), err)
		}
		if done.Counts = tally.Counts; j.dryRun {
			done.First = tally.Samples
		}
		return nil
	}
	if j.dryRun {
		err = read(nil)
	} else {
		err = j.load(nil, read)
	}
	return done, err
}

// load has read write to the store. checked, if not nil, is what a first pass has found.
func (j *importJob) load(checked *transfer.Tally, read func(data.Sink) error) error {
	loader, err := transfer.NewLoader(j.ctx, j.store.dial, func(cause error) {
		j.bar.clear()
		j.warn("Connecting to %s again, after: %v", j.store.name, cause)
	})
	if err != nil {
		return err
	}
	defer loader.Close()
	if checked != nil {
		if err := loader.CheckFits(checked); err != nil {
			return fmt.Errorf("nothing was written: %w", err)
		}
	}
	if err := cmp.Or(read(loader), loader.Finish()); err != nil {
		return fmt.Errorf("%w\nA part may have been imported. It is safe to run the import again", err)
	}
	return nil
}
