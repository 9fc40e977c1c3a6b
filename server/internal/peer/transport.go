package peer

import (
	"bufio"
	"context"
	"log/slog"
	"net"
	"sync"
	"time"

	"go.etcd.io/raft/v3/raftpb"

	"github.com/setstore/setstore/server/internal/consensus"
	"github.com/setstore/setstore/server/internal/wal"
)

const (
	// A receiver sends a sign of life every pulse. TCP alone would take minutes to give up on a pod that is gone.
	pulse        = time.Second
	pulsesMissed = 3
	redialPause  = 50 * time.Millisecond
	// linkRest is how long a link stays open with nothing to carry.
	linkRest  = time.Minute
	maxQueued = 1024
)

// Transport sends Raft's messages. What cannot be sent is dropped, and Raft sends it again.
type Transport struct {
	Dialer
	// window is the most bytes of entries that wait for one member.
	window int64
	logger *slog.Logger
	ctx    context.Context
	cancel context.CancelFunc

	mu      sync.Mutex
	links   map[route]*link
	running sync.WaitGroup
}

type route struct {
	address string
	purpose purpose
}

// link's queue is guarded by the transport's lock.
type link struct {
	queue []consensus.Message
	bytes int64
	wake  chan struct{}
}

// NewTransport returns a transport, which must be closed.
func NewTransport(dialer Dialer, window int64, logger *slog.Logger) *Transport {
	t := &Transport{Dialer: dialer, window: window, logger: logger, links: map[route]*link{}}
	t.ctx, t.cancel = context.WithCancel(context.Background())
	return t
}

// Close ends the transport's connections.
func (t *Transport) Close() {
	t.mu.Lock()
	t.cancel()
	t.mu.Unlock()
	t.running.Wait()
}

// Send implements consensus.Network.
func (t *Transport) Send(address string, m consensus.Message) {
	to, size := route{address, forControl}, wal.Size(m.Raft.GetEntries())
	if m.Raft.GetType() == raftpb.MsgApp {
		to.purpose = forEntries
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.ctx.Err() != nil {
		return
	}
	l := t.links[to]
	if l == nil {
		l = &link{wake: make(chan struct{}, 1)}
		t.links[to] = l
		t.running.Go(func() { t.run(to, l) })
	}
	if l.bytes < t.window && len(l.queue) < maxQueued {
		l.queue, l.bytes = append(l.queue, m), l.bytes+size
		select {
		case l.wake <- struct{}{}:
		default:
		}
	}
}

func (t *Transport) take(l *link, spare []consensus.Message) (queue []consensus.Message) {
	clear(spare)
	t.mu.Lock()
	defer t.mu.Unlock()
	queue, l.queue, l.bytes = l.queue, spare[:0], 0
	return queue
}

func (t *Transport) run(to route, l *link) {
	out := sender{transport: t, to: to}
	defer out.hangUp()
	rest := time.NewTicker(linkRest)
	defer rest.Stop()
	var queue []consensus.Message
	for used := true; ; {
		select {
		case <-t.ctx.Done():
			return
		case <-rest.C:
			if !used {
				t.mu.Lock()
				defer t.mu.Unlock()
				delete(t.links, to)
				return
			}
			used = false
		case <-l.wake:
			used = true
			connected := out.connect()
			if queue = t.take(l, queue); connected {
				out.send(queue)
			}
			clear(queue)
		}
	}
}

// sender is the connection of one link.
type sender struct {
	transport *Transport
	to        route
	conn      net.Conn
	out       *bufio.Writer
	// dead is closed when the other side has hung up or fallen silent.
	dead        chan struct{}
	failedAt    time.Time
	unreachable bool
}

func (s *sender) connect() bool {
	select {
	case <-s.dead:
		s.hangUp()
	default:
	}
	if s.conn != nil || time.Since(s.failedAt) < redialPause {
		return s.conn != nil
	}
	t := s.transport
	conn, _, err := t.dial(t.ctx, s.to.address, greeting{Purpose: s.to.purpose})
	if was := s.unreachable; s.to.purpose == forControl && t.ctx.Err() == nil {
		if s.unreachable = err != nil; s.unreachable && !was {
			t.logger.Warn("cannot reach a member", "error", err)
		} else if was && !s.unreachable {
			t.logger.Info("reached a member", "address", s.to.address)
		}
	}
	if err != nil {
		s.failedAt = time.Now()
		return false
	}
	s.conn, s.out, s.dead = conn, bufio.NewWriterSize(conn, 32<<10), make(chan struct{})
	go watch(t.ctx, conn, s.dead)
	return true
}

// watch closes a connection whose pulse has stopped, which also ends a write that is stuck in it.
func watch(ctx context.Context, conn net.Conn, dead chan<- struct{}) {
	defer close(dead)
	defer closeNow(conn)
	defer context.AfterFunc(ctx, func() { closeNow(conn) })()
	for sign := make([]byte, 16); conn.SetReadDeadline(time.Now().Add(pulsesMissed*pulse)) == nil; {
		if _, err := conn.Read(sign); err != nil {
			return
		}
	}
}

// closeNow does not wait for TLS to say goodbye to a side that may not be listening.
func closeNow(conn net.Conn) {
	if secure, ok := conn.(interface{ NetConn() net.Conn }); ok {
		conn = secure.NetConn()
	}
	_ = conn.Close()
}

func (s *sender) send(queue []consensus.Message) {
	for _, m := range queue {
		if writeFrame(s.out, m) != nil {
			s.hangUp()
			return
		}
	}
	if s.out.Flush() != nil {
		s.hangUp()
	}
}

func (s *sender) hangUp() {
	if s.conn != nil {
		closeNow(s.conn)
		s.conn, s.out, s.dead = nil, nil, nil
	}
}
