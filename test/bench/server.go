package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/setstore/setstore/server/admin"
)

type engine string

const (
	setstore engine = "SetStore"
	redis    engine = "Redis"
)

// server is a running process of either engine, with a connection to it.
type server struct {
	*client
	ctx     context.Context
	lab     *lab
	engine  engine
	dir     string
	cmd     *exec.Cmd
	exited  chan struct{}
	address string
	admin   *admin.Client // nil for Redis

	idle   footprint       // before any data
	full   footprint       // after a memory scenario's data; zero until then
	loaded map[string]bool // the keys that ensure has loaded
}

func (l *lab) start(ctx context.Context, e engine, sc scenario) (*server, error) {
	dir, err := os.MkdirTemp(l.workDir, "server-")
	if err != nil {
		return nil, err
	}
	s := &server{ctx: ctx, lab: l, engine: e, dir: dir, loaded: map[string]bool{}}
	launch := s.launchSetStore
	if e == redis {
		launch = s.launchRedis
	}
	if err = launch(sc); err == nil {
		err = s.awaitQuiet()
	}
	if err == nil {
		s.idle, err = s.footprint()
	}
	if err != nil {
		err = s.withLog(err)
		s.stop()
		return nil, err
	}
	return s, nil
}

var listening = regexp.MustCompile(`msg=listening port=(\w+) address=(\S+)\s`)

func (s *server) launchSetStore(sc scenario) error {
	durability := "async"
	if sc.sync {
		durability = "sync"
	}
	err := s.spawn(sc, "port=client", s.lab.binary, "--listen", "127.0.0.1:0", "--data-dir", filepath.Join(s.dir, "data"),
		"--durability", durability, "--admin-listen", "127.0.0.1:0", "--internal-tls-dir", s.lab.workDir)
	if err != nil {
		return err
	}
	addresses := map[string]string{}
	for _, match := range listening.FindAllStringSubmatch(s.log(), -1) {
		addresses[match[1]] = match[2]
	}
	s.address, s.admin = addresses["client"], admin.NewClient(addresses["admin"], s.lab.adminTLS)
	s.client, err = dial(s.address)
	return err
}

func (s *server) launchRedis(sc scenario) error {
	fsync := "everysec"
	if sc.sync {
		fsync = "always"
	}
	port, err := freePort()
	if err != nil {
		return err
	}
	err = s.spawn(sc, "Ready to accept connections", "redis-server", "--bind", "127.0.0.1", "--port", port,
		"--dir", s.dir, "--save", "", "--appendonly", "yes", "--appendfsync", fsync)
	if err != nil {
		return err
	}
	s.address = net.JoinHostPort("127.0.0.1", port)
	s.client, err = dial(s.address)
	return err
}

func freePort() (string, error) {
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		return "", err
	}
	return strconv.Itoa(listener.Addr().(*net.TCPAddr).Port), listener.Close()
}

// spawn starts the process and waits for it to log the text ready.
func (s *server) spawn(sc scenario, ready string, argv ...string) error {
	if sc.pinned {
		argv = append([]string{"taskset", "-c", s.lab.serverCPU}, argv...)
	}
	logFile, err := os.Create(s.logPath())
	if err != nil {
		return err
	}
	defer func() { _ = logFile.Close() }()

	cmd := exec.CommandContext(s.ctx, argv[0], argv[1:]...)
	cmd.Env = []string{"PATH=" + os.Getenv("PATH")} // no GOGC or the like
	cmd.Stdout, cmd.Stderr = logFile, logFile
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
	// The whole group, since Redis forks to save.
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	if err := cmd.Start(); err != nil {
		return err
	}
	s.cmd, s.exited = cmd, make(chan struct{})
	go func() {
		_ = cmd.Wait()
		close(s.exited)
	}()
	return await("the server to listen", 10*time.Millisecond, func() (bool, error) {
		if !s.running() {
			return false, errors.New(cmd.ProcessState.String())
		}
		return strings.Contains(s.log(), ready), nil
	})
}

func (s *server) running() bool {
	select {
	case <-s.exited:
		return false
	default:
		return s.cmd != nil
	}
}

func (s *server) stop() {
	if s.client != nil {
		_ = s.conn.Close()
	}
	if s.admin != nil {
		s.admin.Close()
	}
	if s.running() {
		_ = s.cmd.Cancel()
		<-s.exited
	}
	_ = os.RemoveAll(s.dir)
}

func (s *server) logPath() string { return filepath.Join(s.dir, "server.log") }

func (s *server) log() string {
	text, _ := os.ReadFile(s.logPath())
	return string(text)
}

// withLog adds the end of the log if the server has died, since the cause is there.
func (s *server) withLog(err error) error {
	if s.running() {
		return err
	}
	const most = 4000
	text := s.log()
	return fmt.Errorf("%w; the server is gone, and its log ends:\n%s", err, text[max(0, len(text)-most):])
}

func (s *server) patientContext() (context.Context, context.CancelFunc) {
	return context.WithTimeout(s.ctx, patience)
}
