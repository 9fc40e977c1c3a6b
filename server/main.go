// Package server wires the journal, the keyspace, the commands and the admin API into one process.
package server

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log/slog"
	"runtime/debug"

	"github.com/setstore/setstore/server/internal/disk"
	"github.com/setstore/setstore/server/internal/memory"
)

// Main runs a server with the given command line until ctx ends, and returns its exit code. It
// takes over the settings of the process's garbage collector.
func Main(ctx context.Context, version string, args []string, stdout, stderr io.Writer) int {
	if info, ok := debug.ReadBuildInfo(); ok {
		version = cmp.Or(version, info.Main.Version)
	}
	o, err := parseOptions(args, stdout)
	switch {
	case errors.Is(err, flag.ErrHelp):
		return 0
	case err != nil:
		_, _ = fmt.Fprintf(stderr, "setstore-server: %v\nSee setstore-server --help.\n", err)
		return 2
	case o.showVersion:
		_, _ = fmt.Fprintln(stdout, "setstore-server", version)
		return 0
	}
	logger := slog.New(slog.NewTextHandler(stderr, nil))
	s := newServer(o, version, disk.OS{}, logger)
	governor := memory.NewGovernor(int64(o.maxMemory))
	s.pressed = governor.Pressed
	go governor.Run(ctx, s.dataBytes)
	if err := s.run(ctx); err != nil {
		logger.Error("stopped", "error", err)
		return 1
	}
	logger.Info("stopped")
	return 0
}
