package resp

import (
	"errors"
	"net"
	"os"
	"sync/atomic"
	"time"
)

const (
	// closeQuiet is how long a closing connection waits for the client to stop sending. Closing a
	// socket with unread input resets it, which can destroy replies that the client has yet to read.
	closeQuiet = 200 * time.Millisecond
	// closePatience is how long a closing connection puts up with a client that does not read, or that goes on sending.
	closePatience = 10 * time.Second
)

// Conn is one client's connection. One goroutine reads it; any may use its Outbox, Interrupt and Abort.
type Conn struct {
	*Reader
	Outbox      Outbox
	socket      *socket
	interrupted atomic.Bool
}

// ErrInterrupted is what Read returns after Interrupt.
var ErrInterrupted = errors.New("the connection is closing")

// NewConn takes over conn.
func NewConn(conn *net.TCPConn, limits RequestLimits, shared *Shared) (*Conn, error) {
	socket, err := newSocket(conn)
	if err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	return &Conn{
		Reader: NewReader(limits), socket: socket,
		Outbox: Outbox{socket: socket, shared: shared, sent: make(chan struct{}, 1)},
	}, nil
}

// RemoteAddr returns the client's address.
func (c *Conn) RemoteAddr() string { return c.socket.conn.RemoteAddr().String() }

// LocalAddr returns the address that the client reached.
func (c *Conn) LocalAddr() string { return c.socket.conn.LocalAddr().String() }

// Read waits for more of the client's bytes.
func (c *Conn) Read() error {
	if c.interrupted.Load() {
		return ErrInterrupted
	}
	return c.Fill(c.socket.conn)
}

// Interrupt makes Read fail, now and from now on.
func (c *Conn) Interrupt() {
	if !c.interrupted.Swap(true) {
		_ = c.socket.conn.SetReadDeadline(time.Unix(0, 1))
	}
}

// Abort closes the connection and drops the replies that are not sent.
func (c *Conn) Abort() {
	c.Outbox.discard()
	c.socket.abort()
}

// Aborted is closed once nothing more can be sent.
func (c *Conn) Aborted() <-chan struct{} { return c.socket.ctx.Done() }

// Close sends the queued replies and closes the connection. It drops input meanwhile, since a client
// that is blocked sending would never read.
func (c *Conn) Close() {
	defer c.Abort()
	c.Reader.Close()
	c.interrupted.Store(true)
	c.Outbox.Flush()

	scratch := make([]byte, 4<<10)
	var drainedAt time.Time
	for inputEnded := false; c.Outbox.Stalled() < closePatience; {
		if drainedAt.IsZero() && c.Outbox.Cost() == 0 {
			drainedAt = time.Now()
			_ = c.socket.conn.CloseWrite()
		}
		quiet := inputEnded
		if !inputEnded {
			_ = c.socket.conn.SetReadDeadline(time.Now().Add(closeQuiet))
			_, err := c.socket.conn.Read(scratch)
			quiet, inputEnded = err != nil, err != nil && !errors.Is(err, os.ErrDeadlineExceeded)
		} else if drainedAt.IsZero() && !c.awaitProgress() {
			return
		}
		if !drainedAt.IsZero() && (quiet || time.Since(drainedAt) > closePatience) {
			return
		}
	}
}

func (c *Conn) awaitProgress() bool {
	select {
	case <-c.Outbox.Sent():
	case <-time.After(closeQuiet):
	case <-c.Aborted():
		return false
	}
	return true
}
