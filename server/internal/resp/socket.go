package resp

import (
	"context"
	"errors"
	"io"
	"net"
	"sync/atomic"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// socket writes to a connection with or without blocking, which net.Conn cannot. One goroutine
// writes at a time.
type socket struct {
	conn *net.TCPConn
	raw  syscall.RawConn
	// blockedAt is when the kernel first took nothing, as time since processStart, or zero.
	blockedAt   atomic.Int64
	interrupted atomic.Bool
	// ctx ends once nothing more can be sent.
	ctx    context.Context
	cancel context.CancelFunc

	// The write in progress. attempt is bound once, since a closure for each write would allocate.
	attempt  func(fd uintptr) bool
	pieces   [][]byte
	mayBlock bool
	written  int
	err      error
}

var processStart = time.Now()

func newSocket(conn *net.TCPConn) (*socket, error) {
	raw, err := conn.SyscallConn()
	s := &socket{conn: conn, raw: raw}
	s.ctx, s.cancel = context.WithCancel(context.Background())
	s.attempt = s.tryWrite
	return s, err
}

// write sends some of pieces. Unless it may block, that can be nothing.
func (s *socket) write(pieces [][]byte, mayBlock bool) (int, error) {
	s.pieces, s.mayBlock, s.written, s.err = pieces, mayBlock, 0, nil
	err := s.raw.Write(s.attempt)
	if s.pieces = nil; err != nil {
		return 0, err
	}
	return s.written, s.err
}

func (s *socket) tryWrite(fd uintptr) (done bool) {
	for {
		var n int
		var err error
		if len(s.pieces) == 1 {
			n, err = transmit(fd, s.pieces[0])
		} else {
			n, err = unix.Writev(int(fd), s.pieces)
		}
		switch {
		case err == nil:
			s.blockedAt.Store(0)
			s.written = n
			return true
		case errors.Is(err, unix.EAGAIN):
			s.blockedAt.CompareAndSwap(0, int64(time.Since(processStart)))
			return !s.mayBlock
		case !errors.Is(err, unix.EINTR):
			s.err = err
			return true
		}
	}
}

func (s *socket) writeAll(data []byte) error {
	for len(data) > 0 {
		n, err := s.write([][]byte{data}, true)
		if err != nil {
			return err
		}
		data = data[n:]
	}
	return nil
}

func (s *socket) stalled() time.Duration {
	if at := s.blockedAt.Load(); at != 0 {
		return time.Since(processStart) - time.Duration(at)
	}
	return 0
}

// interrupt ends reading, now and from now on.
func (s *socket) interrupt() {
	if !s.interrupted.Swap(true) {
		_ = s.conn.SetReadDeadline(time.Unix(0, 1))
	}
}

// abort leaves closing to the reading goroutine, since Close would wait for the commands that it runs.
func (s *socket) abort() {
	s.cancel()
	s.interrupt()
	_ = s.conn.CloseWrite()
}

// descriptor reads a socket without blocking.
type descriptor uintptr

func (d *descriptor) Read(data []byte) (int, error) {
	for {
		switch n, err := receive(uintptr(*d), data); {
		case n > 0:
			return n, nil
		case err == nil:
			return 0, io.EOF
		case !errors.Is(err, unix.EINTR):
			return 0, err
		}
	}
}
