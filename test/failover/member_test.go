package failover

import (
	"errors"
	"net"
	"net/http"
	"os"
	"strings"
	"sync/atomic"
	"syscall"

	"github.com/setstore/setstore/server/admin"
	"github.com/setstore/setstore/test/internal/servertest"
)

// member is a data directory and a peer address, and the processes that have run on them.
type member struct {
	store *store
	name  string
	dir   string
	port  *port
	runs  []*servertest.Process
	// current is nil from just before a process ends, since another test may be given its ports.
	current atomic.Pointer[servertest.Process]
}

var errDown = errors.New("the member is not listening")

// launch starts the process and does not wait for it. Without --join, an empty directory starts a store.
func (m *member) launch(flags ...string) {
	flags = append(flags, "--peer-listen", "127.0.0.1:0", "--peer-address", m.port.address, "--health-listen", "127.0.0.1:0")
	process := servertest.Launch(m.store.T, servertest.Binary(m.store.T), m.dir, append(flags, m.store.flags...)...)
	m.runs = append(m.runs, process)
	m.current.Store(process)
}

// start launches the member so that it joins the others if its directory is empty.
func (m *member) start() {
	var peers []string
	for _, other := range m.store.except(m) {
		peers = append(peers, other.port.address)
	}
	m.launch("--join", strings.Join(peers, ","))
}

func (m *member) kill() {
	m.store.Helper()
	process := m.current.Swap(nil)
	if process.Exited() {
		m.store.Fatalf("%s has ended by itself", m.name)
	}
	process.Kill()
}

// terminate sends SIGTERM and expects a clean exit.
func (m *member) terminate() {
	m.store.Helper()
	process := m.current.Swap(nil)
	process.Signal(syscall.SIGTERM)
	if code := process.Wait(); code != 0 {
		m.store.Fatalf("%s ended with code %d after SIGTERM", m.name, code)
	}
}

func (m *member) pause()  { m.current.Load().Signal(syscall.SIGSTOP) }
func (m *member) resume() { m.current.Load().Signal(syscall.SIGCONT) }

func (m *member) loseDisk() {
	m.store.Helper()
	m.kill()
	if err := os.RemoveAll(m.dir); err != nil {
		m.store.Fatal(err)
	}
}

// listening returns the address of one of the process's own ports.
func (m *member) listening(port string) (string, error) {
	if process := m.current.Load(); process != nil && !process.Exited() {
		if address := process.Listening(port); address != "" {
			return address, nil
		}
	}
	return "", errDown
}

func (m *member) dialPeerPort() (net.Conn, error) {
	address, err := m.listening("peer")
	if err != nil {
		return nil, err
	}
	return net.Dial("tcp", address)
}

func (m *member) dial() (*servertest.Conn, error) {
	address, err := m.listening("client")
	if err != nil {
		return nil, err
	}
	return servertest.TryDial(m.store.T, address)
}

var prober = http.Client{Timeout: servertest.Patience, Transport: &http.Transport{DisableKeepAlives: true}}

// readiness returns the status of /readyz, or 0 if there is no answer.
func (m *member) readiness() int {
	address, err := m.listening("health")
	if err != nil {
		return 0
	}
	response, err := prober.Get("http://" + address + admin.PathReady)
	if err != nil {
		return 0
	}
	_ = response.Body.Close()
	return response.StatusCode
}

func (m *member) awaitReadiness(status int) {
	m.store.Helper()
	m.store.await(m.name+"'s readiness is "+http.StatusText(status), func() bool { return m.readiness() == status })
}

// report logs the end of what the member's processes wrote.
func (m *member) report() {
	var log strings.Builder
	for _, process := range m.runs {
		log.WriteString("(started)\n" + process.Output())
	}
	const most = 12 << 10
	m.store.Logf("%s, at %s:\n%s", m.name, m.port.address, log.String()[max(0, log.Len()-most):])
}
