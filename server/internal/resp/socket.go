package resp

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// socket writes to a connection with or without blocking, which net.Conn cannot. One goroutine
// writes at a time.
type socket struct {
	conn net.Conn
	// raw is nil for a connection with TLS, whose every write may block.
	raw syscall.RawConn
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

var (
	processStart = time.Now()
	// longAgo is a deadline that ends a read or a write at once.
	longAgo = time.Unix(0, 1)
)

func newSocket(conn net.Conn) (s *socket, err error) {
	s = &socket{conn: conn}
	if plain, ok := conn.(*net.TCPConn); ok {
		s.raw, err = plain.SyscallConn()
	}
	s.ctx, s.cancel = context.WithCancel(context.Background())
	s.attempt = s.tryWrite
	return s, err
}

// write sends some of pieces. Unless it may block, that can be nothing.
func (s *socket) write(pieces [][]byte, mayBlock bool) (int, error) {
	if s.raw == nil {
		return s.writeRecord(pieces, mayBlock)
	}
	s.pieces, s.mayBlock, s.written, s.err = pieces, mayBlock, 0, nil
	err := s.raw.Write(s.attempt)
	if s.pieces = nil; err != nil {
		return 0, err
	}
	return s.written, s.err
}

// recordSize is the most that TLS sends as one record.
const recordSize = 16 << 10

var records = sync.Pool{New: func() any { return new([recordSize]byte) }}

// writeRecord writes one record at a time, so that a client that reads slowly is not taken for one that has stopped.
func (s *socket) writeRecord(pieces [][]byte, mayBlock bool) (int, error) {
	if !mayBlock {
		return 0, nil
	}
	record, size := records.Get().(*[recordSize]byte), 0
	defer records.Put(record)
	for _, piece := range pieces {
		size += copy(record[size:], piece)
	}
	s.blockedAt.Store(int64(time.Since(processStart)))
	defer s.blockedAt.Store(0)
	return s.conn.Write(record[:size])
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
		_ = s.conn.SetReadDeadline(longAgo)
	}
}

// abort leaves closing to the reading goroutine, since Close would wait for the commands that it runs.
func (s *socket) abort() {
	s.cancel()
	s.interrupt()
	// TLS would first wait for a write that is stuck.
	closeWrite(underlying(s.conn))
}

func underlying(conn net.Conn) net.Conn {
	if secure, ok := conn.(*tls.Conn); ok {
		return secure.NetConn()
	}
	return conn
}

func closeWrite(conn net.Conn) {
	if half, ok := conn.(interface{ CloseWrite() error }); ok {
		_ = half.CloseWrite()
	}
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
