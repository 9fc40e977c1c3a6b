package resp

import (
	"context"
	"io"
	"net"
	"time"

	"github.com/tidwall/redcon"
)

// relayBuffer is small because a follower may carry thousands of connections.
const relayBuffer = 8 << 10

// Relay passes bytes both ways between the client and upstream, starting with the request that was
// read last, until upstream has closed. Serve must have returned. Interrupt ends the requests and
// lets the replies come. When ctx ends, so does all.
func (c *Conn) Relay(ctx context.Context, upstream net.Conn, request [][]byte) {
	defer func() { _ = upstream.Close() }()
	cutOff := func() {
		_ = upstream.SetDeadline(longAgo)
		_ = c.socket.conn.SetWriteDeadline(longAgo)
	}
	defer context.AfterFunc(ctx, cutOff)()
	defer context.AfterFunc(c.socket.ctx, cutOff)()

	if !c.sendQueued(ctx) {
		return
	}
	_ = c.socket.conn.SetReadDeadline(time.Time{})
	requestsEnded := make(chan struct{})
	go func() {
		defer close(requestsEnded)
		if c.resend(upstream, request) == nil && !c.socket.interrupted.Load() {
			pass(upstream, c.socket.conn)
		}
		closeWrite(upstream)
	}()
	pass(c.socket.conn, upstream)
	c.Interrupt()
	_ = upstream.SetDeadline(longAgo)
	<-requestsEnded
}

// sendQueued lets the replies to what ran here go first.
func (c *Conn) sendQueued(ctx context.Context) bool {
	for c.Outbox.Cost() > 0 {
		if ctx.Err() != nil || !c.awaitProgress() {
			return false
		}
	}
	return true
}

// resend writes the last request and what has arrived after it, and gives up the buffer that held them.
func (c *Conn) resend(out io.Writer, request [][]byte) error {
	defer c.Reader.Close()
	frame := redcon.AppendArray(nil, len(request))
	for _, arg := range request {
		frame = redcon.AppendBulk(frame, arg)
	}
	_, err := out.Write(append(frame, c.buffer[c.start:]...))
	return err
}

func pass(to io.Writer, from io.Reader) {
	// The wrappers keep io from splicing, which takes a pipe for each direction of each connection.
	_, _ = io.CopyBuffer(struct{ io.Writer }{to}, struct{ io.Reader }{from}, make([]byte, relayBuffer))
}
