// Package blackbox tests the server's promises from outside: by its port, its files, its signals and its exit code.
package blackbox

import (
	"fmt"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/setstore/setstore/test/internal/servertest"
)

const (
	kibibyte = 1 << 10
	mebibyte = 1 << 20
)

var (
	encode  = servertest.Encode
	members = servertest.Members
)

// startPlain starts a server without the race detector, which would multiply its memory and its work.
func startPlain(t *testing.T, flags ...string) *servertest.Server {
	t.Helper()
	return servertest.StartBinary(t, servertest.PlainBinary(t), flags...)
}

// inBatches runs SADD or SREM on many members.
func inBatches(conn *servertest.Conn, verb, key string, all []string) {
	for batch := range slices.Chunk(all, 5000) {
		conn.Must(verb, key, batch)
	}
}

// memberKinds make the server choose each of its representations.
var memberKinds = map[string]func(first, count int) []string{
	"close integers": func(first, count int) []string { return members("%d", first, count) },
	"strings":        func(first, count int) []string { return members("user:%d", first, count) },
	"scattered integers": func(first, count int) []string {
		all := make([]string, count)
		for i := range all {
			all[i] = strconv.Itoa((first + i) * 0x1e3779b97f4a7c15)
		}
		return all
	},
}

func asSet(texts []string) map[string]bool {
	set := make(map[string]bool, len(texts))
	for _, text := range texts {
		set[text] = true
	}
	return set
}

func expectError(t *testing.T, reply servertest.Reply, text string) {
	t.Helper()
	if !reply.IsError() || !strings.Contains(reply.Text, text) {
		t.Fatalf("got %.200s, want an error with %q", reply, text)
	}
}

// expectRefusal expects the last thing on a connection to be an error, and returns the replies before it.
func expectRefusal(t *testing.T, conn *servertest.Conn, text string) []servertest.Reply {
	t.Helper()
	replies := conn.ReadUntilClosed()
	if len(replies) == 0 {
		t.Fatalf("closed without an error with %q", text)
	}
	expectError(t, replies[len(replies)-1], text)
	return replies[:len(replies)-1]
}

// expectServed checks that a client can write and read.
func expectServed(conn *servertest.Conn) {
	conn.Want(":1", "SADD", "bystander", "m")
	conn.Want(`"m"`, "SPOP", "bystander")
}

// expectFailure expects a server to exit with a code, and with some text in its output.
func expectFailure(t *testing.T, process *servertest.Process, code int, text string) {
	t.Helper()
	servertest.Eventually(t, "the server exits or serves", func() bool {
		return process.Exited() || strings.Contains(process.Output(), "port=client")
	})
	if !process.Exited() || process.Wait() != code || !strings.Contains(process.Output(), text) {
		t.Fatalf("want exit code %d and %q, got:\n%s", code, text, process.Output())
	}
}

func readProc(t *testing.T, server *servertest.Server, name string) string {
	t.Helper()
	if runtime.GOOS != "linux" {
		t.Skip("needs Linux's /proc")
	}
	text, err := os.ReadFile(fmt.Sprintf("/proc/%d/%s", server.PID(), name))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// residentMemory returns the kernel's figure in bytes: VmRSS is the present one and VmHWM its peak.
func residentMemory(t *testing.T, server *servertest.Server, figure string) int {
	t.Helper()
	_, rest, _ := strings.Cut(readProc(t, server, "status"), figure+":")
	return atoi(t, strings.Fields(rest)[0]) * kibibyte
}

func expectPeakBelow(t *testing.T, server *servertest.Server, limit int) {
	t.Helper()
	if peak := residentMemory(t, server, "VmHWM"); peak > limit {
		t.Errorf("the server's memory peaked at %d MiB, want under %d", peak/mebibyte, limit/mebibyte)
	}
}

// processorTime is what the server has computed for, which other load on the machine does not stretch.
func processorTime(t *testing.T, server *servertest.Server) time.Duration {
	t.Helper()
	_, rest, _ := strings.Cut(readProc(t, server, "stat"), ") ")
	const userTicks, systemTicks, tick = 11, 12, 10 * time.Millisecond
	fields := strings.Fields(rest)
	return time.Duration(atoi(t, fields[userTicks])+atoi(t, fields[systemTicks])) * tick
}

func atoi(t *testing.T, text string) int {
	t.Helper()
	n, err := strconv.Atoi(text)
	if err != nil {
		t.Fatal(err)
	}
	return n
}

// sleepPast returns once the clock, which the server shares, is past a time in Unix milliseconds.
func sleepPast(deadline int) { time.Sleep(time.Until(time.UnixMilli(int64(deadline) + 1))) }

// forEachKey runs a command on many keys in one pipeline.
func forEachKey(conn *servertest.Conn, verb string, keys []string, args ...any) {
	var pipeline strings.Builder
	for _, key := range keys {
		pipeline.WriteString(encode(append([]any{verb, key}, args...)...))
	}
	conn.Write(pipeline.String())
	for range keys {
		conn.Read()
	}
}

// awaitReply returns once a reply has begun, without taking it.
func awaitReply(t *testing.T, conn *servertest.Conn) {
	t.Helper()
	_ = conn.Net.SetReadDeadline(time.Now().Add(servertest.Patience)) // If this fails, so does the read.
	if _, err := conn.Reader.Peek(1); err != nil {
		t.Fatal(err)
	}
}
