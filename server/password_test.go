package server

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/setstore/setstore/server/internal/disk/disktest"
)

// passwordDir holds the four password files, each named for its flag.
type passwordDir struct {
	t   *testing.T
	dir string
}

func newPasswordDir(t *testing.T, standard, readonly string) passwordDir {
	d := passwordDir{t, t.TempDir()}
	d.write("password", standard)
	d.write("readonly-password", readonly)
	return d
}

func (d passwordDir) flags() (flags []string) {
	for _, name := range []string{"password", "previous-password", "readonly-password", "previous-readonly-password"} {
		flags = append(flags, "--"+name+"-file", filepath.Join(d.dir, name))
	}
	return flags
}

func (d passwordDir) write(name, text string) {
	next := filepath.Join(d.dir, "next")
	must(d.t, os.WriteFile(next, []byte(text), 0o600))
	must(d.t, os.Rename(next, filepath.Join(d.dir, name)))
}

// tryOnce runs a command on a connection of its own.
func tryOnce(options redis.Options, args ...any) error {
	c := redis.NewClient(patiently(options))
	defer func() { _ = c.Close() }()
	return c.Do(ctx, args...).Err()
}

func (r *running) logIn(user, password string) error {
	return tryOnce(redis.Options{Addr: r.address("client"), Username: user, Password: password}, "DBSIZE")
}

// keepTrying fails the test if try fails before stop is called.
func keepTrying(t *testing.T, try func() error) (stop func()) {
	var trying sync.WaitGroup
	done := make(chan struct{})
	trying.Go(func() {
		for err := try(); ; err = try() {
			if err != nil {
				t.Error("a request failed:", err)
				return
			}
			select {
			case <-done:
				return
			case <-time.After(5 * time.Millisecond):
			}
		}
	})
	stop = sync.OnceFunc(func() {
		close(done)
		trying.Wait()
	})
	t.Cleanup(stop)
	return stop
}

func wantRefusal(t *testing.T, err error, code string) {
	t.Helper()
	if !redis.HasErrorPrefix(err, code) {
		t.Errorf("got %v, want %s", err, code)
	}
}

func TestPasswordsChangeWithNoFailedRequest(t *testing.T) {
	t.Parallel()
	files := newPasswordDir(t, "old-secret", "old-reader")
	server := start(t, disktest.New(), files.flags()...)
	open, api := server.dial(), server.admin()
	open.send("AUTH old-secret")
	open.readThrough("+OK\r\n")

	stop := keepTrying(t, func() error {
		return errors.Join(server.logIn("default", "old-secret"), server.logIn("readonly", "old-reader"))
	})
	files.write("previous-password", "old-secret\r\n")
	files.write("previous-readonly-password", "old-reader")
	files.write("password", "new-secret\n")
	files.write("readonly-password", "new-reader")
	digest := func(password string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(password))) }
	eventually(t, "the status shows the new passwords", func() bool {
		status := get(api.Status(ctx))(t)
		return status.PasswordDigest == digest("new-secret") && status.ReadonlyPasswordDigest == digest("new-reader")
	})
	must(t, errors.Join(server.logIn("default", "new-secret"), server.logIn("readonly", "new-reader"), server.logIn("default", "old-secret")))
	wantRefusal(t, server.logIn("default", "old-reader"), "WRONGPASS")
	wantRefusal(t, server.logIn("readonly", "new-secret"), "WRONGPASS")
	stop()

	files.write("previous-password", "\n")
	must(t, os.Remove(filepath.Join(files.dir, "previous-readonly-password")))
	eventually(t, "the old passwords are refused", func() bool {
		return redis.HasErrorPrefix(server.logIn("default", "old-secret"), "WRONGPASS") &&
			redis.HasErrorPrefix(server.logIn("readonly", "old-reader"), "WRONGPASS")
	})
	open.send(`AUTH ""`, "SADD s still-open")
	open.readThrough("-WRONGPASS invalid username-password pair or user is disabled.\r\n:1\r\n")
	if log := server.logged(); strings.Contains(log, "-secret") || strings.Contains(log, "-reader") {
		t.Errorf("a password is in the log:\n%s", log)
	}
}

func TestAPasswordFileThatTurnsBadKeepsItsPassword(t *testing.T) {
	t.Parallel()
	files := newPasswordDir(t, "secret", "reader")
	files.write("previous-password", "older")
	server := start(t, disktest.New(), files.flags()...)
	files.write("password", "")
	files.write("previous-password", "two\nlines")
	must(t, os.Remove(filepath.Join(files.dir, "readonly-password")))
	causes := []string{"/password: it is empty", "/previous-password: it has more than one line", "/readonly-password: no such file"}
	for _, cause := range causes {
		eventually(t, "the log says "+cause, func() bool { return strings.Contains(server.logged(), cause) })
	}
	must(t, errors.Join(server.logIn("default", "secret"), server.logIn("default", "older"), server.logIn("readonly", "reader")))
	wantRefusal(t, server.logIn("", ""), "NOAUTH")

	files.write("password", "reader")
	eventually(t, "the shared password is reported", func() bool { return strings.Contains(server.logged(), "share a password") })
	must(t, server.logIn("default", "reader"))
	for _, cause := range causes {
		if count := strings.Count(server.logged(), cause); count != 1 {
			t.Errorf("%q was logged %d times", cause, count)
		}
	}
}
