// Package plugin tests kubectl-setstore against server processes and Debian's Redis. What needs a
// cluster is in test/e2e.
package plugin

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/setstore/setstore/test/internal/servertest"
)

// later is a deadline that no test reaches.
const later = 4102444800000

var binary string

func TestMain(m *testing.M) {
	var err error
	if binary, err = filepath.Abs("../../bin/test/kubectl-setstore"); err == nil {
		build := exec.Command("go", "build", fmt.Sprint("-race=", servertest.Race()), "-buildvcs=false",
			"-ldflags=-s -w -X main.version=v1.2.3", "-o", binary, "../../cmd/kubectl-setstore")
		build.Stderr = os.Stderr
		err = build.Run()
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "building the plugin:", err)
		os.Exit(1)
	}
	os.Exit(m.Run())
}

// plugin returns a command that can reach no cluster.
func plugin(t *testing.T, args ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(t.Context(), 3*servertest.Patience)
	t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, binary, args...)
	home := t.TempDir()
	cmd.Env = []string{"HOME=" + home, "TMPDIR=" + home, "GORACE=atexit_sleep_ms=0"}
	return cmd
}

type outcome struct {
	*testing.T
	code           int
	stdout, stderr string
}

func finish(t *testing.T, cmd *exec.Cmd) outcome {
	t.Helper()
	var stdout, stderr strings.Builder
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); cmd.ProcessState == nil {
		t.Fatal(err)
	}
	return outcome{t, cmd.ProcessState.ExitCode(), stdout.String(), stderr.String()}
}

func run(t *testing.T, args ...string) outcome {
	t.Helper()
	return finish(t, plugin(t, args...))
}

func pipe(t *testing.T, stdin string, args ...string) outcome {
	t.Helper()
	cmd := plugin(t, args...)
	cmd.Stdin = strings.NewReader(stdin)
	return finish(t, cmd)
}

// expect checks the exit code, and that the output has each of some texts.
func (o outcome) expect(code int, texts ...string) outcome {
	o.Helper()
	output := o.stdout + o.stderr
	if o.code != code || slices.ContainsFunc(texts, func(text string) bool { return !strings.Contains(output, text) }) {
		o.Fatalf("want exit code %d and %q, got %d and:\n%.3000s", code, texts, o.code, output)
	}
	return o
}

type summary struct {
	Sets, Members, Strings int
	LeftOut                map[string]int
}

func (o outcome) summary() (s summary) {
	o.Helper()
	if err := json.Unmarshal([]byte(o.expect(0).stdout), &s); err != nil {
		o.Fatalf("%v in %s", err, o.stdout)
	}
	return s
}

func url(server *servertest.Server) string { return "redis://" + server.Addr }

func writeFile(t *testing.T, name, contents string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(contents), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	contents, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(contents)
}

// contents describes each set and string of a server, with its deadline.
func contents(conn *servertest.Conn) map[string]string {
	keys := map[string]string{}
	for _, key := range conn.Must("KEYS", "*").Strings() {
		if read, held := map[string]string{"set": "SMEMBERS", "string": "GET"}[conn.Must("TYPE", key).Text]; held {
			keys[key] = conn.Must("PEXPIRETIME", key).String() + " " + conn.Must(read, key).Sorted().String()
		}
	}
	return keys
}

func expectContents(t *testing.T, conn *servertest.Conn, want map[string]string) {
	t.Helper()
	got := contents(conn)
	for key := range want {
		if got[key] != want[key] {
			t.Errorf("key %q is\n%.300s, want\n%.300s", key, got[key], want[key])
		}
	}
	if len(got) != len(want) || len(want) == 0 {
		t.Fatalf("the keys are %.40q, want %.40q", slices.Sorted(maps.Keys(got)), slices.Sorted(maps.Keys(want)))
	}
}

// fill writes 307 sets and 4 strings, which Redis saves in every encoding that it has for them.
func fill(conn *servertest.Conn) {
	conn.Must("SADD", "int16", -32768, 0, 7)
	conn.Must("SADD", "int32", 1<<31-1, -5)
	conn.Must("SADD", "int64", -1<<63, 1<<63-1)
	conn.Must("SADD", "compressed intset", servertest.Members("%d", 1<<40, 500))
	conn.Must("SADD", "mixed", "007", 7, -300, 1<<20, "", "\x00\xff\r\n", strings.Repeat("abc", 30_000))
	conn.Must("SADD", "\xfe\x1b[2J", servertest.Members("member:%d", 0, 12_000))
	conn.Must("SADD", 42, "a")
	conn.Must("PEXPIREAT", 42, later)
	for i := range 300 {
		conn.Must("SADD", fmt.Sprint("user:", i), "tag", i)
	}
	conn.Must("SET", "", "")
	conn.Must("SET", "number", -70000)
	conn.Must("SET", "long", strings.Repeat("text ", 50_000))
	conn.Must("SET", "expiring", "\xc3", "PXAT", later+1)
}

// cutter passes connections on to a server. Once either side of the first has sent so many bytes, it
// calls fault and closes that one.
func cutter(t *testing.T, server *servertest.Server, bytes int64, fault func()) string {
	fault = sync.OnceFunc(fault)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	var left atomic.Int64
	left.Store(bytes)
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			go relay(client, server.Addr, left.Swap(1<<62), fault)
		}
	}()
	return "redis://" + listener.Addr().String()
}

func relay(client net.Conn, address string, bytes int64, fault func()) {
	defer func() { _ = client.Close() }()
	upstream, err := net.Dial("tcp", address)
	if err != nil {
		return
	}
	go func() {
		_, _ = io.CopyN(upstream, client, bytes)
		fault()
		_ = upstream.Close()
	}()
	_, _ = io.CopyN(client, upstream, bytes)
	fault()
}
