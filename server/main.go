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
	"os"
	"runtime"
	"runtime/debug"

	"github.com/setstore/setstore/server/internal/disk"
	"github.com/setstore/setstore/server/internal/memory"
)

// Main runs a server with the given command line until ctx ends, and returns its exit code. It
// takes over the settings of the process's scheduler and garbage collector.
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
	addSpareProcessors()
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

// addSpareProcessors leaves sharing out the cores to the kernel. While all of Go's processors are busy,
// say with a bulk load and the collector, it looks at the network only every 10 ms and other clients
// wait several times that. On one core, spare processors cost more in switches than they gain.
func addSpareProcessors() {
	if count := runtime.GOMAXPROCS(0); count > 1 && os.Getenv("GOMAXPROCS") == "" {
		runtime.GOMAXPROCS(count + 2)
	}
}
