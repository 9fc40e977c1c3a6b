package resp

import (
	"errors"
	"net"
	"os"
	"syscall"
	"time"
)

const (
	// A connection counts as busy from so many reads on, and for so long.
	busyReads  = 8
	busyPeriod = 200 * time.Millisecond
	// closeQuiet is how long a closing connection waits for the client to stop sending. Closing a
	// socket with unread input resets it, which can destroy replies that the client has yet to read.
	closeQuiet = 200 * time.Millisecond
	// closePatience is how long a closing connection puts up with a client that does not read, or that goes on sending.
	closePatience = 10 * time.Second
)

// Conn is one client's connection. One goroutine reads it; any may use its Outbox, Interrupt and Abort.
type Conn struct {
	*Reader
	Outbox Outbox
	socket *socket
}

// ErrInterrupted is what Serve returns after Interrupt.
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

// Serve calls handle whenever more bytes have been read, until it or the connection gives an error.
//
// Go's poller reports only that new bytes have arrived, so the usual way is to read until nothing is
// left. A busy connection skips that last read after one that did not fill the buffer. It can miss an
// end of input that came with those bytes, so a deadline has it look again soon.
func (c *Conn) Serve(handle func() error) (err error) {
	var source descriptor
	var reads int
	// The poller forgets a report between calls of raw.Read, so everything happens within one.
	readUntilBlocked := func(fd uintptr) (done bool) {
		for source = descriptor(fd); err == nil && !c.socket.interrupted.Load(); {
			if err = c.Fill(&source); errors.Is(err, syscall.EAGAIN) {
				err = nil
				return false
			} else if err != nil {
				break
			}
			if reads++; reads == busyReads {
				_ = c.socket.conn.SetReadDeadline(time.Now().Add(busyPeriod))
			}
			if err = handle(); err == nil && reads > busyReads && !c.filled {
				return false
			}
		}
		return true
	}
	for err == nil {
		reads = 0
		_ = c.socket.conn.SetReadDeadline(time.Time{})
		if c.socket.interrupted.Load() {
			return ErrInterrupted
		}
		if waitErr := c.socket.raw.Read(readUntilBlocked); err == nil && !errors.Is(waitErr, os.ErrDeadlineExceeded) {
			err = waitErr
		}
	}
	return err
}

// Interrupt ends Serve once handle has returned.
func (c *Conn) Interrupt() { c.socket.interrupt() }

// Abort ends the connection and drops the replies that are not sent.
func (c *Conn) Abort() {
	c.Outbox.discard()
	c.socket.abort()
}

// Aborted is closed once nothing more can be sent.
func (c *Conn) Aborted() <-chan struct{} { return c.socket.ctx.Done() }

// Close sends the queued replies and closes the connection. It drops input meanwhile, since a client
// that is blocked sending would never read.
func (c *Conn) Close() {
	defer func() {
		c.Abort()
		_ = c.socket.conn.Close()
	}()
	c.Reader.Close()
	c.socket.interrupted.Store(true)
	c.Outbox.Flush()

	scratch := make([]byte, 4<<10)
	var drainedAt time.Time
	for inputEnded := false; c.Outbox.Stalled() < closePatience && c.socket.ctx.Err() == nil; {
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
