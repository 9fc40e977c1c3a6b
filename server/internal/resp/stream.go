package resp

import (
	"context"
	"sync"

	"github.com/setstore/setstore/server/internal/pace"
)

// A stream is encoded in a large buffer, or in a small one when the budget for replies has run out.
const (
	streamBuffer      = 64 << 10
	smallStreamBuffer = ChunkSize
)

var streamBuffers = sync.Pool{New: func() any { return new([streamBuffer]byte) }}

// Stream writes one reply of any size in constant memory.
type Stream struct {
	Writer
	socket *socket
	err    error
}

// sendTo runs the stream's producer, and returns once all that it wrote is sent.
func (p *placedStream) sendTo(socket *socket, budget *Budget) error {
	stream := Stream{Writer: Writer{Version3: p.version3}, socket: socket}
	if budget.Take(streamBuffer) {
		defer budget.Give(streamBuffer)
		buffer := streamBuffers.Get().(*[streamBuffer]byte)
		defer streamBuffers.Put(buffer)
		stream.buffer = buffer[:0]
	} else {
		stream.buffer = make([]byte, 0, smallStreamBuffer)
	}
	p.produce(&stream)
	stream.flush()
	return stream.err
}

// Context ends when the connection is closed. A producer may then stop with its reply unfinished.
func (s *Stream) Context() context.Context { return s.socket.ctx }

// Element writes a string, and reports whether the client is still there.
func (s *Stream) Element(data []byte) bool {
	const framing = maxLengthLine + len("\r\n")
	if len(s.buffer)+len(data)+framing > cap(s.buffer) {
		s.flush()
	}
	if len(data)+framing <= cap(s.buffer) {
		s.Bulk(data)
		return s.err == nil
	}
	s.header('$', len(data))
	if s.flush(); s.err == nil {
		s.err = s.socket.writeAll(data)
	}
	s.buffer = append(s.buffer, "\r\n"...)
	return s.err == nil
}

func (s *Stream) flush() {
	if s.err == nil {
		s.err = s.socket.writeAll(s.buffer)
	}
	s.buffer = s.buffer[:0]
	pace.Breathe()
}
