package servertest

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// Server is a setstore-server or redis-server that listens on loopback.
type Server struct {
	*Process
	Addr string // Changes with each start.
	Dir  string

	t     testing.TB
	start func()
}

// Start runs setstore-server on a new directory and a free port, and waits until it serves.
func Start(t testing.TB, flags ...string) *Server {
	t.Helper()
	return StartBinary(t, Binary(t), flags...)
}

// StartBinary is Start for a given build of the server.
func StartBinary(t testing.TB, binary string, flags ...string) *Server {
	t.Helper()
	s := &Server{t: t, Dir: t.TempDir()}
	s.start = func() {
		t.Helper()
		s.Process = Launch(t, binary, s.Dir, flags...)
		s.Addr = s.Address("client")
	}
	s.start()
	return s
}

// Launch runs setstore-server on dir and a free port, and does not wait for it.
func Launch(t testing.TB, binary, dir string, flags ...string) *Process {
	t.Helper()
	cmd := exec.Command(binary, append([]string{"--listen", "127.0.0.1:0", "--data-dir", dir}, flags...)...)
	cmd.Env = append(os.Environ(), "GORACE=atexit_sleep_ms=0")
	return Spawn(t, cmd)
}

// Address waits until setstore-server has logged the address of a port: client, health or admin.
func (s *Server) Address(port string) string {
	s.t.Helper()
	Eventually(s.t, "the server listens", func() bool { return s.Exited() || s.Listening(port) != "" })
	address := s.Listening(port)
	if address == "" {
		s.t.Fatalf("the server did not start:\n%s", s.Output())
	}
	return address
}

// Listening returns the address that setstore-server has logged for a port, or "" if it has logged none yet.
func (p *Process) Listening(port string) string {
	_, rest, _ := strings.Cut(p.Output(), "msg=listening port="+port+" address=")
	if end := strings.IndexAny(rest, " \n"); end >= 0 {
		return rest[:end]
	}
	return ""
}

// StartRedis runs redis-server on a new directory and a free port. It saves nothing unless args say so.
func StartRedis(t testing.TB, args ...string) *Server {
	t.Helper()
	binary := Tool(t, "redis-server", "redis-server")
	s := &Server{t: t, Dir: t.TempDir()}
	ready := func() bool { return strings.Contains(s.Output(), "Ready to accept connections") }
	s.start = func() {
		t.Helper()
		for range 5 { // Redis cannot pick a port, and another process may take the one that was free.
			s.Addr = FreeAddress(t)
			own := []string{"--bind", "127.0.0.1", "--port", s.Port(), "--dir", s.Dir, "--save", ""}
			s.Process = Spawn(t, exec.Command(binary, append(own, args...)...))
			if Eventually(t, "Redis listens", func() bool { return s.Exited() || ready() }); ready() {
				return
			}
		}
		t.Fatalf("Redis did not start:\n%s", s.Output())
	}
	s.start()
	return s
}

// Port returns the port of Addr.
func (s *Server) Port() string { return s.Addr[strings.LastIndexByte(s.Addr, ':')+1:] }

// Dial opens a connection.
func (s *Server) Dial() *Conn {
	s.t.Helper()
	return Dial(s.t, s.Addr)
}

// Stop sends SIGTERM and expects a clean exit.
func (s *Server) Stop() {
	s.t.Helper()
	s.Signal(syscall.SIGTERM)
	if code := s.Wait(); code != 0 {
		s.t.Fatalf("exit code %d after SIGTERM:\n%s", code, s.Output())
	}
}

// Restart starts the server again on the same directory, after stopping it if it still runs.
func (s *Server) Restart() {
	s.t.Helper()
	if !s.Exited() {
		s.Stop()
	}
	s.start()
}

// FreeAddress returns a loopback address that nothing listened on a moment ago.
func FreeAddress(t testing.TB) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = listener.Close() }()
	return listener.Addr().String()
}

// PasswordFile writes contents to a new file and returns its path.
func PasswordFile(t testing.TB, contents string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "password")
	if err := os.WriteFile(path, []byte(contents), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}
