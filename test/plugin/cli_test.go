package plugin

import (
	"io"
	"strings"
	"sync"
	"testing"

	"github.com/creack/pty"

	"github.com/setstore/setstore/test/internal/servertest"
)

func TestCLIPrintsRepliesAndTellsErrors(t *testing.T) {
	store := url(servertest.Start(t))
	for _, step := range []struct {
		code          int
		stdout, stdin string
		args          []string
	}{
		{0, "1\n", "", []string{"SADD", "vip", "a b"}},
		{0, "a b\na b\n", "", []string{"--", "SRANDMEMBER", "vip", "-2"}},
		{0, `["0",["a b"]]` + "\n", "", []string{"SSCAN", "vip", "0", "-o", "json"}},
		{1, "", "", []string{"GET", "vip"}},
		{0, "1\n[{\"base64\":\"/wo=\"}]\nnull\n", "SADD 'it\\'s' \"\\xff\\n\"\r\n\nSMEMBERS it's\nGET none", []string{"-o", "json"}},
		{1, "OK\nQUEUED\n1\n", "MULTI\nGET vip\nEXEC\nSCARD vip\n", nil},
		{1, "1\n", "SCARD vip\nSADD vip \"open\nSCARD vip\n", nil},
	} {
		if got := pipe(t, step.stdin, append([]string{"cli", store}, step.args...)...).expect(step.code); got.stdout != step.stdout {
			t.Errorf("%q %q printed %q, want %q", step.args, step.stdin, got.stdout, step.stdout)
		}
	}
}

// screen is what a program has written to its terminal.
type screen struct {
	sync.Mutex
	text strings.Builder
}

func (s *screen) Write(p []byte) (int, error) {
	s.Lock()
	defer s.Unlock()
	return s.text.Write(p)
}

func (s *screen) await(t *testing.T, text string, times int) {
	t.Helper()
	servertest.Eventually(t, "the terminal shows "+text, func() bool {
		s.Lock()
		defer s.Unlock()
		return strings.Count(s.text.String(), text) >= times
	})
}

// onTerminal starts the plugin, and returns its screen, its keyboard and a wait for a clean exit.
func onTerminal(t *testing.T, args ...string) (*screen, io.Writer, func()) {
	cmd := plugin(t, args...)
	terminal, err := pty.Start(cmd)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = terminal.Close() })
	shown := &screen{}
	go func() { _, _ = io.Copy(shown, terminal) }()
	return shown, terminal, func() {
		if err := cmd.Wait(); err != nil {
			t.Error(err)
		}
	}
}

func TestPromptEscapesRepliesAndOutlivesItsConnection(t *testing.T) {
	store := servertest.Start(t)
	shown, keyboard, wait := onTerminal(t, "cli", url(store))
	for i, step := range [][2]string{
		{`SADD vip "\x1b[2J"`, "(integer) 1"},
		{"SSCAN vip 0", "1) \"0\"\r\n2) 1) \"\\x1b[2J\""},
		{"GET vip", "(error) WRONGTYPE"},
		{"CLIENT KILL TYPE normal SKIPME no", "(integer) 1"},
		{"PING", "may or may not have run"},
		{"PING", "PONG"},
		{"exit", ""},
	} {
		shown.await(t, store.Addr+"> ", i+1)
		if _, err := io.WriteString(keyboard, step[0]+"\r"); err != nil {
			t.Fatal(err)
		}
		shown.await(t, step[1], 1)
	}
	wait()
}

func TestProgressShowsOnlyOnATerminal(t *testing.T) {
	args := []string{"import", url(servertest.Start(t)), writeFile(t, "tags.csv", rows(1000))}
	shown, _, wait := onTerminal(t, args...)
	shown.await(t, "Importing █", 1)
	wait()
	if stderr := run(t, args...).expect(0).stderr; stderr != "" {
		t.Errorf("with no terminal it wrote %q", stderr)
	}
}

func TestMistakesInTheCommandLineExitWith2(t *testing.T) {
	store, file := url(servertest.Start(t)), writeFile(t, "tags.jsonl", "")
	for cause, args := range map[string][]string{
		"unknown command":                   {"stats"},
		"kubectl setstore status NAME":      {"status"},
		"must be json":                      {"top", "-o", "yaml"},
		"must be members or memory":         {"top", "--sort-by", "age"},
		"put -- before":                     {"cli", store, "SRANDMEMBER", "vip", "-5"},
		"either a file or":                  {"import", store},
		"--key is for files in the format":  {"import", store, file, "--key", "vip"},
		"--skip is for files in the format": {"import", store, "--from", store, "--skip", "1"},
		"a server's URL is":                 {"cli", "redis://:secret/word@127.0.0.1"},
		"in .rdb or .jsonl":                 {"export", store, "tags.csv"},
	} {
		if stderr := run(t, args...).expect(2, cause).stderr; strings.Contains(stderr, "secret") {
			t.Errorf("the password is in %q", stderr)
		}
	}
}

func TestVersionHelpAndCompletion(t *testing.T) {
	run(t, "--version", "-v=6").expect(0, "kubectl-setstore v1.2.3")
	run(t, "import", "--help").expect(0, "Examples:", "kubectl setstore import acme dump.rdb", "--namespace")
	run(t, "completion", "bash").expect(0, "__start_kubectl-setstore")
	forKubectl := plugin(t, "export", "--format", "")
	forKubectl.Args[0] = "kubectl_complete-setstore"
	finish(t, forKubectl).expect(0, "rdb\njsonl\n")
}
