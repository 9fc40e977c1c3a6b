package commands

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/data"
	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/rdb"
	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/textfile"
	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/transfer"
	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/wire"
)

func (a *app) exportCommand() *cobra.Command {
	var format string
	cmd := &cobra.Command{
		Use:   "export NAME FILE",
		Short: "Write a store to a file, as it is at one point in time",
		Long: `Write a store to a file, as it is at one point in time. The store goes on serving.

A .rdb file is for Redis and Valkey, and cannot hold the expiry of members. A .jsonl file holds
everything. FILE is replaced only once the export is complete. The name - is standard output.`,
		Example: `  kubectl setstore export acme acme.jsonl
  kubectl setstore export acme dump.rdb
  kubectl setstore export acme - --format jsonl | gzip > acme.jsonl.gz`,
		Args:              arguments(2, 2),
		ValidArgsFunction: a.completeStore(cobra.ShellCompDirectiveDefault),
		RunE: func(cmd *cobra.Command, args []string) error {
			return a.export(cmd.Context(), args[0], args[1], cmp.Or(format, formatOfName(args[1])))
		},
	}
	cmd.Flags().StringVar(&format, "format", "", "rdb or jsonl (default: by the file's name)")
	offer(cmd, "format", formatRDB, formatJSONL)
	return cmd
}

func (a *app) export(ctx context.Context, name, path, format string) error {
	if format != formatRDB && format != formatJSONL {
		return usagef("end the file's name in .rdb or .jsonl, or pass --format rdb or --format jsonl")
	}
	if isSameFile(path, a.Out) {
		path = standardStream
	}
	if path == standardStream && format == formatRDB && isTerminal(a.Out) {
		return usagef("an RDB file is not for a terminal: name a file, or redirect the output")
	}
	store, err := a.target(name)
	if err != nil {
		return err
	}
	conn, err := store.dial(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()

	var done summary
	write := func(to io.Writer) (err error) {
		done, err = a.exportTo(to, conn, format)
		return err
	}
	report, destination := a.Out, path
	if path == standardStream {
		report, destination, err = a.ErrOut, "standard output", write(a.Out)
	} else {
		err = replaceFile(path, write)
	}
	if errors.Is(err, wire.ErrClosed) {
		return fmt.Errorf("%w, as on a restart, a change of leader, or many writes near its memory limit: export again", err)
	} else if err != nil {
		return err
	}
	return a.print(report, done, func(p *page) {
		p.line("Exported %s from %s in %.1f s, to %s.", done.contents(), store.name, done.Seconds, destination)
		done.describeDetails(p)
	})
}

// isSameFile knows names such as /dev/stdout.
func isSameFile(path string, stream io.Writer) bool {
	file, isFile := stream.(*os.File)
	named, err := os.Stat(path)
	if !isFile || err != nil {
		return false
	}
	opened, err := file.Stat()
	return err == nil && os.SameFile(named, opened)
}

type fileWriter interface {
	data.Sink
	io.Closer
}

func (a *app) exportTo(to io.Writer, conn *wire.Conn, format string) (summary, error) {
	start := time.Now()
	info, err := conn.Info("all")
	if err != nil {
		return summary{}, err
	}
	members, _ := strconv.ParseInt(info["total_set_members"], 10, 64)
	bar := a.progress("Exporting", members)
	defer bar.clear()

	var file fileWriter = textfile.NewJSONWriter(to)
	done := summary{Remarks: data.Remarks{Format: "JSON Lines"}}
	if format == formatRDB {
		file, done.Format = rdb.NewWriter(to), "RDB"
	}
	// The server has left out what was expired at its point in time, and nothing more may go.
	tally := transfer.NewTally(file, time.UnixMilli(0), bar.set)
	if err := transfer.Export(conn, tally); err != nil {
		return done, err
	}
	if done.Counts = tally.Counts; format == formatRDB && done.ExpiringMembers > 0 {
		done.Note("RDB cannot hold the expiry of members, so %s will never expire. Export to .jsonl to keep it.", plural(done.ExpiringMembers, "member"))
		done.ExpiringMembers = 0
	}
	if tally.Largest > data.MaxValue {
		done.Note("Key %s has a value that may be too large to import again: the limit is %s.", tally.LargestKey, byteSize(data.MaxValue))
	}
	err = file.Close()
	done.Seconds = time.Since(start).Seconds()
	return done, err
}

// replaceFile leaves either the old file or the whole new one, which only its owner can read.
func replaceFile(path string, write func(io.Writer) error) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return writeInPlace(path, write)
	}
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		path = resolved
	}
	file, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+".partial-")
	if err != nil {
		return err
	}
	defer func() { _ = os.Remove(file.Name()) }()
	if err = write(file); err == nil {
		err = file.Sync()
	}
	if err := errors.Join(err, file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), path)
}

// writeInPlace is for a pipe or a device.
func writeInPlace(path string, write func(io.Writer) error) error {
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	return errors.Join(write(file), file.Close())
}
