package controllers_test

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/go-logr/logr"
	"k8s.io/client-go/rest"
	"k8s.io/klog/v2"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/setstore/setstore/controllers"
	"github.com/setstore/setstore/controllers/internal/testcluster"
)

const defaultImage = "example.com/setstore:1.0.0"

// One cluster and one operator serve every test, each in a namespace of its own. A test that stops the
// operator does not call t.Parallel, and so runs alone.
var (
	cluster  *testcluster.Cluster
	operator operatorRun
	traffic  trafficLog
)

func TestMain(m *testing.M) {
	// The tests mostly wait, so more of them than cores can run at once.
	_ = flag.Set("test.parallel", "12")
	flag.Parse()
	if err := runSuite(m); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func runSuite(m *testing.M) (err error) {
	handler := slog.NewTextHandler(io.MultiWriter(os.Stderr, &traffic), &slog.HandlerOptions{Level: slog.LevelError})
	log.SetLogger(logr.FromSlogHandler(handler))
	klog.SetSlogLogger(slog.New(handler))

	if cluster, err = testcluster.Start(".."); err != nil {
		return err
	}
	operator.start(defaultImage)
	if m.Run() != 0 {
		err = errors.New("tests failed")
	}
	if denied := traffic.matching("DENIED"); len(denied) > 0 {
		err = errors.Join(err, fmt.Errorf("the operator's role lacks a permission: %s", denied[0]))
	}
	return errors.Join(err, operator.stop(), cluster.Stop())
}

// operatorRun is an operator in this process, where the race detector sees it.
type operatorRun struct{ stop func() error }

func (o *operatorRun) start(image string) {
	config := rest.CopyConfig(cluster.OperatorConfig)
	config.Wrap(func(next http.RoundTripper) http.RoundTripper { return loggedTransport{next} })
	o.run(config, controllers.Options{ServerImage: image, OwnNamespace: "setstore-system", HealthAddress: "0", MetricsAddress: "0"})
}

func (o *operatorRun) run(config *rest.Config, options controllers.Options) {
	ctx, cancel := context.WithCancel(context.Background())
	result := make(chan error, 1)
	go func() { result <- controllers.Run(ctx, config, options) }()
	o.stop = sync.OnceValue(func() error {
		cancel()
		return <-result
	})
}

// stopOperator stops the shared operator. The test may start another, and the usual one is back after it.
func stopOperator(t *testing.T) {
	t.Helper()
	must(t, operator.stop())
	t.Cleanup(func() {
		// A failure here must not leave the other tests without an operator.
		defer operator.start(defaultImage)
		must(t, operator.stop())
	})
}

// trafficLog holds a line for each of the operator's requests, and for each error that it logs.
type trafficLog struct {
	mu    sync.Mutex
	lines []string
}

func (l *trafficLog) add(line string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.lines = append(l.lines, line)
}

func (l *trafficLog) Write(line []byte) (int, error) {
	l.add("LOGGED " + string(line))
	return len(line), nil
}

// matching returns the lines that hold every one of the parts.
func (l *trafficLog) matching(parts ...string) []string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(l.lines), func(line string) bool { return !containsAll(line, parts) })
}

type loggedTransport struct{ next http.RoundTripper }

func (l loggedTransport) RoundTrip(request *http.Request) (*http.Response, error) {
	kind := "WRITE"
	if request.Method == http.MethodGet {
		kind = "READ"
	}
	traffic.add(kind + " " + request.Method + " " + request.URL.RequestURI())
	response, err := l.next.RoundTrip(request)
	if err != nil || response.StatusCode != http.StatusForbidden {
		return response, err
	}
	body, err := io.ReadAll(response.Body)
	_ = response.Body.Close()
	response.Body = io.NopCloser(bytes.NewReader(body))
	// A quota and a closing namespace refuse with the same code, in other words.
	if strings.Contains(string(body), "cannot ") {
		traffic.add(fmt.Sprintf("DENIED %q", body))
	}
	return response, err
}
