// Command kubectl-setstore is the kubectl plugin for SetStores. docs/plugin.md describes it.
package main

import (
	"cmp"
	"context"
	"os"
	"os/signal"
	"path/filepath"
	"runtime/debug"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"k8s.io/cli-runtime/pkg/genericiooptions"
	// Kubeconfigs of the oidc provider work as in kubectl.
	_ "k8s.io/client-go/plugin/pkg/client/auth/oidc"

	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/commands"
)

// version is set by the linker in a release.
var version string

// softMemoryLimit has the collector clear away large values before the next ones are read.
const softMemoryLimit = 64 << 20

func main() {
	debug.SetMemoryLimit(softMemoryLimit)
	if info, ok := debug.ReadBuildInfo(); ok {
		version = cmp.Or(version, info.Main.Version)
	}
	args := os.Args[1:]
	// kubectl completes a plugin's arguments by running a program of this name.
	if strings.HasPrefix(filepath.Base(os.Args[0]), "kubectl_complete-") {
		args = append([]string{cobra.ShellCompRequestCmd}, args...)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// A second signal ends the process at once, and so does time, since nothing interrupts a read of standard input.
	context.AfterFunc(ctx, func() {
		stop()
		time.Sleep(2 * time.Second)
		os.Exit(commands.ExitInterrupted)
	})
	os.Exit(commands.Main(ctx, version, args, genericiooptions.IOStreams{In: os.Stdin, Out: os.Stdout, ErrOut: os.Stderr}))
}
