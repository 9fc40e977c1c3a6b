package resp

import (
	"context"
	"errors"
	"io"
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
	client string
}

// ErrInterrupted is what Serve returns after Interrupt.
var ErrInterrupted = errors.New("the connection is closing")

// NewConn takes over conn, which comes from a client at the given address.
func NewConn(conn net.Conn, client string, limits RequestLimits, shared *Shared) (*Conn, error) {
	socket, err := newSocket(conn)
	if err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	return &Conn{
		Reader: NewReader(limits), socket: socket, client: client,
		Outbox: Outbox{socket: socket, shared: shared, sent: make(chan struct{}, 1)},
	}, nil
}

// TurnAway answers a connection with an error, and spends as little on it as it can.
func TurnAway(conn net.Conn, reply string) {
	defer func() { _ = underlying(conn).Close() }()
	_ = conn.SetDeadline(time.Now().Add(100 * time.Millisecond))
	_, _ = io.WriteString(conn, "-"+reply+"\r\n")
	closeWrite(conn)
	// Closing with the first request unread would reset the connection, and could destroy the error.
	_, _ = conn.Read(make([]byte, ChunkSize))
}

// RemoteAddr returns the client's address.
func (c *Conn) RemoteAddr() string { return c.client }

// LocalAddr returns the address that the client reached.
func (c *Conn) LocalAddr() string { return c.socket.conn.LocalAddr().String() }

// Serve calls handle whenever more bytes have been read, until it or the connection gives an error.
//
// Go's poller reports only that new bytes have arrived, so the usual way is to read until nothing is
// left. A busy connection skips that last read after one that did not fill the buffer. It can miss an
// end of input that came with those bytes, so a deadline has it look again soon.
func (c *Conn) Serve(handle func() error) (err error) {
	if c.socket.raw == nil {
		return c.serveRecords(handle)
	}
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

func (c *Conn) serveRecords(handle func() error) error {
	for {
		err := c.Fill(c.socket.conn)
		if c.socket.interrupted.Load() {
			return ErrInterrupted
		}
		if err == nil {
			err = handle()
		}
		if err != nil {
			return err
		}
	}
}

// Context ends once nothing more can be sent.
func (c *Conn) Context() context.Context { return c.socket.ctx }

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
		_ = underlying(c.socket.conn).Close()
	}()
	c.Reader.Close()
	c.socket.interrupted.Store(true)
	c.Outbox.Flush()

	scratch := make([]byte, 4<<10)
	var drainedAt time.Time
	for inputEnded := false; c.Outbox.Stalled() < closePatience && c.socket.ctx.Err() == nil; {
		if drainedAt.IsZero() && c.Outbox.Cost() == 0 {
			drainedAt = time.Now()
			closeWrite(c.socket.conn)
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
