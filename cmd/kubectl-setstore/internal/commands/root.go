// Package commands is the plugin's command line.
package commands

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"k8s.io/cli-runtime/pkg/genericclioptions"
	"k8s.io/cli-runtime/pkg/genericiooptions"
	"k8s.io/klog/v2"

	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/kube"
	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/wire"
)

// The exit codes beside zero.
const (
	exitFailure     = 1
	exitUsage       = 2
	ExitInterrupted = 130
)

// app is what the commands share.
type app struct {
	genericiooptions.IOStreams
	flags  *genericclioptions.ConfigFlags
	output string
	// started is set once cobra has accepted the command line.
	started bool
}

// usageError is a mistake in the command line that only the command itself can see.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// errReported is a failure that the output already shows.
var errReported = errors.New("failed")

// Main runs the plugin and returns its exit code.
func Main(ctx context.Context, version string, args []string, streams genericiooptions.IOStreams) int {
	a := &app{IOStreams: streams, flags: genericclioptions.NewConfigFlags(true)}
	root := a.rootCommand(version)
	root.SetArgs(args)
	cmd, err := root.ExecuteContextC(ctx)
	_, misused := errors.AsType[usageError](err)
	switch {
	case err == nil:
		return 0
	case ctx.Err() != nil:
		a.warn("interrupted")
		return ExitInterrupted
	case misused || !a.started:
		a.warn("error: %v\nSee '%s --help'.", err, cmd.CommandPath())
		return exitUsage
	case !errors.Is(err, errReported):
		a.warn("error: %v", err)
	}
	return exitFailure
}

func (a *app) rootCommand(version string) *cobra.Command {
	root := &cobra.Command{
		Use:   "kubectl-setstore",
		Short: "Look at SetStores, talk to them, and move data in and out",
		Example: `  kubectl setstore status acme
  kubectl setstore cli acme SCARD vip
  kubectl setstore import acme dump.rdb`,
		Version:       version,
		Annotations:   map[string]string{cobra.CommandDisplayNameAnnotation: "kubectl setstore"},
		SilenceErrors: true,
		SilenceUsage:  true,
		PersistentPreRunE: func(*cobra.Command, []string) error {
			a.started = true
			return oneOf("--output", a.output, "json")
		},
	}
	root.SetIn(a.In)
	root.SetOut(a.Out)
	root.SetErr(a.ErrOut)
	root.SetVersionTemplate("kubectl-setstore {{.Version}}\n")

	flags := root.PersistentFlags()
	a.flags.AddFlags(flags)
	logging := flag.NewFlagSet("", flag.ContinueOnError)
	klog.InitFlags(logging)
	flags.AddGoFlag(logging.Lookup("v"))
	flags.StringVarP(&a.output, "output", "o", "", "json, for output that programs can read")
	hideRareFlags(root)
	offer(root, "output", "json")

	root.AddCommand(a.statusCommand(), a.topCommand(), a.cliCommand(), a.snapshotCommand(), a.restoreCommand(), a.importCommand(), a.exportCommand())
	return root
}

// oneOf checks the value of a flag that may be empty.
func oneOf(name, value string, choices ...string) error {
	if value == "" || slices.Contains(choices, value) {
		return nil
	}
	return usagef("%s is %q, and must be %s", name, value, strings.Join(choices, " or "))
}

// arguments checks their number, and never quotes one, since a URL may hold a password.
func arguments(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) < least || len(args) > most {
			return fmt.Errorf("the usage is: %s %s", cmd.Parent().CommandPath(), cmd.Use)
		}
		return nil
	}
}

func (a *app) cluster() (*kube.Cluster, error) { return kube.Open(a.flags) }

// target is a store to connect to.
type target struct {
	// name is safe to print.
	name string
	dial wire.Dialer
}

// target takes the name of a store in the cluster, or the URL of a server that runs alone.
func (a *app) target(name string) (target, error) {
	if wire.IsURL(name) {
		url, err := wire.ParseURL(name)
		if err != nil {
			return target{}, usageError{err}
		}
		return target{url.Address(), url.Dial}, nil
	}
	cluster, err := a.cluster()
	if err != nil {
		return target{}, err
	}
	return target{name, cluster.Dialer(name)}, nil
}
