// Command setstore-operator runs the SetStores of a Kubernetes cluster.
package main

import (
	"cmp"
	"flag"
	"fmt"
	"log/slog"
	"os"
	"runtime/debug"
	"strings"

	"github.com/go-logr/logr"
	"k8s.io/apimachinery/pkg/util/validation"
	"k8s.io/klog/v2"
	"sigs.k8s.io/controller-runtime/pkg/client/config"
	"sigs.k8s.io/controller-runtime/pkg/log"
	"sigs.k8s.io/controller-runtime/pkg/manager/signals"

	"github.com/setstore/setstore/controllers"
)

// version is set by the linker in a release.
var version string

func main() {
	if info, ok := debug.ReadBuildInfo(); ok {
		version = cmp.Or(version, info.Main.Version)
	}
	// The config package adds --kubeconfig.
	var options controllers.Options
	flag.StringVar(&options.ServerImage, "server-image", "", "`image` of a new store whose spec names none (required)")
	flag.BoolVar(&options.LeaderElect, "leader-elect", true, "act only while holding the lease, so that several copies can run")
	flag.StringVar(&options.LeaderElectionNamespace, "leader-election-namespace", "", "`namespace` of the lease (default: that of the operator's pod)")
	flag.StringVar(&options.HealthAddress, "health-probe-bind-address", ":8081", "`address` of /healthz and /readyz; 0 turns them off")
	flag.StringVar(&options.MetricsAddress, "metrics-bind-address", "0", "`address` of /metrics, in plain HTTP; 0 turns it off")
	flag.Func("namespaces", "comma-separated `list` of the namespaces whose stores to run (default: all)", func(list string) (err error) {
		options.Namespaces, err = parseNamespaces(list)
		return err
	})
	printVersion := flag.Bool("version", false, "print the version and exit")
	flag.Parse()

	switch {
	case *printVersion:
		fmt.Println("setstore-operator", version)
	case flag.NArg() > 0:
		refuse(fmt.Sprintf("unexpected argument %q", flag.Arg(0)))
	case options.ServerImage == "":
		refuse("--server-image is required, as in --server-image=example.com/setstore:1.2.0")
	default:
		if err := run(options); err != nil {
			slog.Error("stopped", "error", err)
			os.Exit(1)
		}
	}
}

func parseNamespaces(list string) (namespaces []string, err error) {
	for namespace := range strings.SplitSeq(list, ",") {
		if namespace = strings.TrimSpace(namespace); len(validation.IsDNS1123Label(namespace)) > 0 {
			return nil, fmt.Errorf("%q cannot name a namespace; write a list such as shop,billing", namespace)
		}
		namespaces = append(namespaces, namespace)
	}
	return namespaces, nil
}

func refuse(message string) {
	fmt.Fprintln(os.Stderr, "setstore-operator:", message)
	os.Exit(2)
}

func run(options controllers.Options) error {
	handler := slog.NewTextHandler(os.Stderr, nil)
	slog.SetDefault(slog.New(handler))
	log.SetLogger(logr.FromSlogHandler(handler))
	klog.SetSlogLogger(slog.Default())

	// The heap is mostly caches that last, so Go's doubling would be memory that is never needed.
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(20)
	}
	cluster, err := config.GetConfig()
	if err != nil {
		return fmt.Errorf("finding a cluster (outside one, pass --kubeconfig): %w", err)
	}
	// Outside a pod there is no such file.
	namespace, _ := os.ReadFile("/var/run/secrets/kubernetes.io/serviceaccount/namespace")
	options.OwnNamespace = strings.TrimSpace(string(namespace))
	slog.Info("starting", "version", version, "server-image", options.ServerImage)
	return controllers.Run(signals.SetupSignalHandler(), cluster, options)
}
