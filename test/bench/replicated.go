package main

import (
	"context"
	"errors"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/setstore/setstore/server/admin"
)

// A trio is a store of three members under mutual TLS, as the operator runs one, or a Redis with two replicas.
type trio struct{ members []*trioMember }

// A trioMember keeps its addresses when it is started again.
type trioMember struct {
	*server
	argv   []string
	ready  string // what it logs once it takes clients
	frozen bool   // by SIGSTOP
}

// withTrio runs work on a new trio, and takes that down again.
func (l *lab) withTrio(ctx context.Context, e engine, work func(*trio) ([]sample, error)) ([]sample, error) {
	t := &trio{}
	defer func() {
		for _, m := range t.members {
			m.stop()
		}
	}()
	ports, err := freePorts(9)
	if err != nil {
		return nil, err
	}
	for i := range 3 {
		dir, err := os.MkdirTemp(l.workDir, "member-")
		if err != nil {
			return nil, err
		}
		m := &trioMember{server: &server{ctx: ctx, lab: l, engine: e, dir: dir, address: loopback(ports[i]), loaded: map[string]bool{}}}
		if t.members = append(t.members, m); e == redis {
			m.planRedis(ports[i], ports[0])
		} else {
			m.planSetStore(loopback(ports[3+i]), loopback(ports[6+i]), loopback(ports[6]))
		}
		if err := m.launch(); err != nil {
			return nil, m.withLog(err)
		}
	}
	samples, err := work(t)
	for _, m := range t.members {
		if err != nil {
			err = m.withLog(err)
		}
	}
	return samples, err
}

func loopback(port string) string { return net.JoinHostPort("127.0.0.1", port) }

func freePorts(count int) (ports []string, err error) {
	for len(ports) < count && err == nil {
		var port string
		if port, err = freePort(); !slices.Contains(ports, port) {
			ports = append(ports, port)
		}
	}
	return ports, err
}

func (m *trioMember) planSetStore(adminAddress, peerAddress, firstPeer string) {
	m.ready, m.admin = "port=client", admin.NewClient(adminAddress, m.lab.adminTLS)
	m.argv = []string{
		m.lab.binary, "--listen", m.address, "--data-dir", filepath.Join(m.dir, "data"),
		"--admin-listen", adminAddress, "--internal-tls-dir", m.lab.workDir, "--peer-listen", peerAddress,
	}
	if peerAddress != firstPeer {
		m.argv = append(m.argv, "--join", firstPeer)
	}
}

func (m *trioMember) planRedis(port, primaryPort string) {
	m.ready = "Ready to accept connections"
	m.argv = []string{
		"redis-server", "--bind", "127.0.0.1", "--port", port, "--dir", m.dir, "--save", "",
		"--appendonly", "yes", "--appendfsync", "always", "--repl-diskless-sync-delay", "0",
	}
	if port != primaryPort {
		m.argv = append(m.argv, "--replicaof", "127.0.0.1", primaryPort)
	}
}

func (m *trioMember) launch() error { return m.spawn(scenario{}, m.ready, m.argv...) }

// redial replaces the member's connection, which a change of leader closes.
func (m *trioMember) redial() (err error) {
	if m.client != nil {
		_ = m.conn.Close()
	}
	m.client, err = dial(m.address)
	return err
}

// awaitLeader returns the leader or primary, newly connected, once the other two have caught up with it.
func (t *trio) awaitLeader() (leader *trioMember, err error) {
	err = await("two members to follow a third", 20*time.Millisecond, func() (bool, error) {
		for _, leader = range t.members {
			if leads, err := leader.leadsTwo(); leads || err != nil {
				return leads, err
			}
		}
		return false, nil
	})
	return leader, err
}

func (m *trioMember) leadsTwo() (bool, error) {
	if m.engine == redis {
		if err := m.redial(); err != nil {
			return false, err
		}
		info, err := m.info("replication")
		return strings.Contains(info["slave0"], "state=online") && strings.Contains(info["slave1"], "state=online"), err
	}
	group, err := m.group()
	following := 0
	for _, other := range group.Members {
		if other.Role == admin.RoleFollower && other.CaughtUp {
			following++
		}
	}
	if err != nil || group.Leader != group.Self || following < 2 {
		return false, err
	}
	return true, m.redial()
}

// group is empty while the member loads.
func (m *trioMember) group() (admin.Group, error) {
	ctx, cancel := m.patientContext()
	defer cancel()
	status, err := m.admin.Status(ctx)
	if status.Group == nil {
		return admin.Group{}, err
	}
	return *status.Group, err
}

func (t *trio) awaitQuiet() (err error) {
	for _, m := range t.members {
		err = errors.Join(err, m.redial())
		if err == nil {
			err = m.awaitQuiet()
		}
	}
	return err
}

func (t *trio) cpuTime() (total time.Duration, err error) {
	for _, m := range t.members {
		used, failure := m.cpuTime()
		total, err = total+used, errors.Join(err, failure)
	}
	return total, err
}
