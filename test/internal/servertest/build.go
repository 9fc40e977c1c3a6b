// Package servertest runs setstore-server and redis-server on loopback for tests, and talks to them with a client that
// keeps the type of every reply.
package servertest

import (
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
)

// Binary returns the path of setstore-server, built once for all tests, with the race detector if they have it.
// SETSTORE_SERVER names a program to test instead.
func Binary(t testing.TB) string {
	t.Helper()
	if Race() {
		return built(t, raceBinary)
	}
	return built(t, plainBinary)
}

// PlainBinary is Binary without the race detector, for tests of memory use and for those that move a lot of data.
func PlainBinary(t testing.TB) string {
	t.Helper()
	return built(t, plainBinary)
}

// Race reports whether the test was built with the race detector.
func Race() bool {
	info, ok := debug.ReadBuildInfo()
	return ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}

// Tool returns the path of a program, or fails the test with the Debian package to install.
func Tool(t testing.TB, name, debianPackage string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		t.Fatalf("%s is missing: run `make test`, or `apt-get install %s`", name, debianPackage)
	}
	return path
}

var (
	plainBinary = sync.OnceValues(func() (string, error) { return build("setstore-server", "-race=false") })
	raceBinary  = sync.OnceValues(func() (string, error) { return build("setstore-server-race", "-race") })
)

func built(t testing.TB, binary func() (string, error)) string {
	t.Helper()
	if path := os.Getenv("SETSTORE_SERVER"); path != "" {
		return path
	}
	path, err := binary()
	if err != nil {
		t.Fatalf("building setstore-server: %v", err)
	}
	return path
}

func build(name, raceFlag string) (string, error) {
	goMod, err := exec.Command("go", "env", "GOMOD").Output()
	if err != nil {
		return "", err
	}
	root := filepath.Dir(strings.TrimSpace(string(goMod)))
	if err := noteSources(root); err != nil {
		return "", err
	}
	path := filepath.Join(root, "bin", "test", name)
	lock, err := lockFile(path + ".lock") // Test packages run side by side and share the binary.
	if err != nil {
		return "", err
	}
	defer func() { _ = lock.Close() }()
	cmd := exec.Command("go", "build", raceFlag, "-buildvcs=false", "-o", path, "./cmd/setstore-server")
	cmd.Dir = root
	if out, err := cmd.CombinedOutput(); err != nil {
		return "", fmt.Errorf("%w\n%s", err, out)
	}
	return path, nil
}

// noteSources lists the server's directories, so that `go test` drops its cached result when a file in them changes.
func noteSources(root string) error {
	for _, dir := range []string{"server", "cmd/setstore-server"} {
		err := filepath.WalkDir(filepath.Join(root, dir), func(_ string, _ fs.DirEntry, err error) error { return err })
		if err != nil {
			return err
		}
	}
	_, err := os.Stat(filepath.Join(root, "go.mod"))
	return err
}

func lockFile(path string) (*os.File, error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return nil, err
	}
	file, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	if err := syscall.Flock(int(file.Fd()), syscall.LOCK_EX); err != nil {
		_ = file.Close()
		return nil, err
	}
	return file, nil
}
