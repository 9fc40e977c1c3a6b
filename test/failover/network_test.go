package failover

import (
	"bufio"
	"encoding/json"
	"io"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
)

// A link is the connections that one member dials to another, named by their peer addresses. A member
// sends Raft messages only over connections that it dialled, so cutting one link is a one-way partition.
type link struct{ from, to string }

// network carries all traffic between members. As in TCP, what is sent over a cut link arrives late, once it heals.
type network struct {
	t       *testing.T
	running sync.WaitGroup

	mu      sync.Mutex
	changed *sync.Cond
	cuts    []link
	open    map[io.Closer]bool // nil once the network has closed
}

func newNetwork(t *testing.T) *network {
	n := &network{t: t, open: map[io.Closer]bool{}}
	n.changed = sync.NewCond(&n.mu)
	t.Cleanup(n.close)
	return n
}

// A port is a peer address. It outlives the processes behind it, as a DNS name does.
type port struct {
	address string
	// owner is the member that it leads to, and dialled counts the connections that it has taken.
	owner   atomic.Pointer[member]
	dialled atomic.Int64
}

func (n *network) newPort() *port {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		n.t.Fatal(err)
	}
	n.track(listener)
	p := &port{address: listener.Addr().String()}
	n.running.Go(func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			n.running.Go(func() { n.relay(p, conn) })
		}
	})
	return p
}

func (n *network) relay(p *port, caller net.Conn) {
	defer n.track(caller)()
	in := bufio.NewReader(caller)
	greeting, err := in.ReadBytes('\n')
	var from struct{ Address string }
	if err != nil || json.Unmarshal(greeting, &from) != nil {
		return
	}
	p.dialled.Add(1)
	over := link{from.Address, p.address}
	n.awaitLink(over)
	callee, err := p.owner.Load().dialPeerPort()
	if err != nil {
		return
	}
	defer n.track(callee)()
	var both sync.WaitGroup
	both.Go(func() { n.pump(over, caller, callee) })
	if _, err := callee.Write(greeting); err == nil {
		n.pump(over, callee, in)
	}
	both.Wait()
}

// pump copies one direction, and passes its end on.
func (n *network) pump(over link, to net.Conn, from io.Reader) {
	buffer := make([]byte, 16<<10)
	for {
		count, readErr := from.Read(buffer)
		n.awaitLink(over)
		if _, err := to.Write(buffer[:count]); err != nil || readErr != nil && readErr != io.EOF {
			_ = to.Close()
			return
		}
		if readErr == io.EOF {
			_ = to.(*net.TCPConn).CloseWrite()
			return
		}
	}
}

func (n *network) awaitLink(l link) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for slices.Contains(n.cuts, l) {
		n.changed.Wait()
	}
}

// cut cuts exactly these links, and heals all others at the same instant.
func (n *network) cut(links ...[]link) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.cuts = slices.Concat(links...)
	n.changed.Broadcast()
}

func (n *network) heal() { n.cut() }

// track closes c with the network at the latest, and returns how to do so sooner.
func (n *network) track(c io.Closer) (closeNow func()) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.open == nil {
		_ = c.Close()
	} else {
		n.open[c] = true
	}
	return func() {
		_ = c.Close()
		n.mu.Lock()
		defer n.mu.Unlock()
		delete(n.open, c)
	}
}

func (n *network) close() {
	n.mu.Lock()
	for c := range n.open {
		_ = c.Close()
	}
	n.open = nil
	n.mu.Unlock()
	n.heal()
	n.running.Wait()
}

// oneWay returns the links from each of one side to each of the other.
func oneWay(from, to []*member) (links []link) {
	for _, a := range from {
		for _, b := range to {
			links = append(links, link{a.port.address, b.port.address})
		}
	}
	return links
}

func between(these, those []*member) []link {
	return append(oneWay(these, those), oneWay(those, these)...)
}

func only(members ...*member) []*member { return members }
