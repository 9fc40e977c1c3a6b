//go:build e2e

// Package e2e tests the product on real pods. `make e2e` compiles it and runs it inside the local cluster.
package e2e

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/redis/go-redis/v9/logging"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/client-go/kubernetes/scheme"
	"k8s.io/client-go/tools/clientcmd"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/setstore/setstore/api/v1alpha1"
)

const (
	image             = "localhost/setstore:dev"
	operatorNamespace = "setstore-system"
	restricted        = "pod-security.kubernetes.io/enforce=restricted"
	// patience is generous, for a busy machine: a wait ends as soon as its condition holds.
	patience = 2 * time.Minute
)

// api is for watching. What a user would do, the tests do with kubectl and helm.
var api client.Client

func TestMain(m *testing.M) {
	logging.Disable() // go-redis logs each refused dial while a pod restarts.
	if err := setUp(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	code := m.Run()
	if code != 0 {
		fmt.Println(describe("--namespace", operatorNamespace, "logs", "deployment/setstore-operator", "--tail=100"))
	}
	os.Exit(code)
}

func setUp() error {
	// These tests uninstall things, so they never run against a cluster of the user's.
	kubeconfig := "/var/tmp/setstore-" + os.Getenv("CLUSTER_NAME") + "/kubeconfig"
	if os.Getenv("KUBECONFIG") != kubeconfig {
		return errors.New("not inside the local cluster: run make e2e")
	}
	config, err := clientcmd.BuildConfigFromFlags("", kubeconfig)
	if err != nil {
		return err
	}
	config.QPS = -1
	kinds := runtime.NewScheme()
	builder := runtime.NewSchemeBuilder(scheme.AddToScheme, v1alpha1.AddToScheme)
	if err := builder.AddToScheme(kinds); err != nil {
		return err
	}
	if api, err = client.New(config, client.Options{Scheme: kinds}); err != nil {
		return err
	}
	if _, err := command("", "kubectl", "apply", "-f", "../../config/default/namespace.yaml", "-f", "testdata/assigned-uid.yaml"); err != nil {
		return err
	}
	return deploy()
}

// deploy installs the chart as `make deploy` does.
func deploy() error {
	if _, err := command("", "../install/deploy", image, operatorNamespace, "--timeout", patience.String()); err != nil {
		return fmt.Errorf("%w\n%s", err, describe("--namespace", operatorNamespace, "describe", "pods"))
	}
	return nil
}

func command(stdin, program string, args ...string) (string, error) {
	var stderr bytes.Buffer
	cmd := exec.Command(program, args...)
	cmd.Stdin, cmd.Stderr = strings.NewReader(stdin), &stderr
	out, err := cmd.Output()
	if err != nil {
		err = fmt.Errorf("%s %s: %w: %s", program, strings.Join(args, " "), err, &stderr)
	}
	return string(out), err
}

// describe runs kubectl for a failure's report.
func describe(args ...string) string {
	out, err := command("", "kubectl", args...)
	if err != nil {
		return err.Error()
	}
	return "$ kubectl " + strings.Join(args, " ") + "\n" + out
}

func run(t *testing.T, program string, args ...string) string {
	t.Helper()
	out, err := command("", program, args...)
	check(t, err)
	return out
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// eventually waits until condition returns nil, and otherwise fails with its last error.
func eventually(t *testing.T, condition func() error) {
	t.Helper()
	deadline := time.Now().Add(patience)
	for err := condition(); err != nil; err = condition() {
		if time.Now().After(deadline) {
			t.Fatalf("after %s: %v", patience, err)
		}
		time.Sleep(200 * time.Millisecond)
	}
}

func expect(holds bool, format string, args ...any) error {
	if holds {
		return nil
	}
	return fmt.Errorf(format, args...)
}
