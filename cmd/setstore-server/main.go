// Command setstore-server serves one store of sets over the Redis protocol.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/setstore/setstore/server"
)

// version is set by the linker in a release.
var version string

func main() {
	// A pod may come back under another user id, and then reaches its files through their group.
	syscall.Umask(0o007)
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGTERM, syscall.SIGINT)
	// A second signal ends the process at once.
	context.AfterFunc(ctx, stop)
	os.Exit(server.Main(ctx, version, os.Args[1:], os.Stdout, os.Stderr))
}
