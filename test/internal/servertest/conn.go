package servertest

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

// Conn is a client connection. Methods that return no error fail the test instead, so they belong on its goroutine.
// A command's arguments are strings, numbers, or slices of strings, which are spread.
type Conn struct {
	Net    *net.TCPConn
	Reader *bufio.Reader
	Pushes []Reply // The pushes that arrived before a reply.
	// Timeout bounds each read and write. It starts as Patience.
	Timeout time.Duration

	t testing.TB
}

// Dial opens a connection that is closed with the test.
func Dial(t testing.TB, addr string) *Conn {
	t.Helper()
	c, err := TryDial(t, addr)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(c.Close)
	return c
}

// TryDial opens a connection that the caller closes.
func TryDial(t testing.TB, addr string) (*Conn, error) {
	conn, err := net.DialTimeout("tcp", addr, Patience)
	if err != nil {
		return nil, err
	}
	return &Conn{t: t, Net: conn.(*net.TCPConn), Reader: bufio.NewReader(conn), Timeout: Patience}, nil
}

// Close closes the connection.
func (c *Conn) Close() { _ = c.Net.Close() }

// Encode returns a command as it goes on the wire.
func Encode(args ...any) string {
	var words []string
	for _, arg := range args {
		switch arg := arg.(type) {
		case string:
			words = append(words, arg)
		case []string:
			words = append(words, arg...)
		default:
			words = append(words, fmt.Sprint(arg))
		}
	}
	size := 0
	for _, word := range words {
		size += len(word) + len("$100\r\n\r\n")
	}
	frame := fmt.Appendf(make([]byte, 0, size+8), "*%d\r\n", len(words))
	for _, word := range words {
		frame = strconv.AppendInt(append(frame, '$'), int64(len(word)), 10)
		frame = append(append(append(frame, "\r\n"...), word...), "\r\n"...)
	}
	return string(frame)
}

// TryWrite sends bytes as they are.
func (c *Conn) TryWrite(raw string) error {
	_ = c.Net.SetWriteDeadline(time.Now().Add(c.Timeout)) // If this fails, so does the write.
	_, err := io.WriteString(c.Net, raw)
	return err
}

// Next reads the next value, which may be a push.
func (c *Conn) Next() (Reply, error) {
	_ = c.Net.SetReadDeadline(time.Now().Add(c.Timeout)) // If this fails, so does the read.
	return readReply(c.Reader)
}

// TryRead reads the next reply, and adds the pushes before it to Pushes.
func (c *Conn) TryRead() (Reply, error) {
	for {
		reply, err := c.Next()
		if reply.Kind != '>' {
			return reply, err
		}
		c.Pushes = append(c.Pushes, reply)
	}
}

// Try sends a command and reads its reply. An error reply is not an error.
func (c *Conn) Try(args ...any) (Reply, error) {
	if err := c.TryWrite(Encode(args...)); err != nil {
		return Reply{}, err
	}
	return c.TryRead()
}

// Write is TryWrite that must succeed.
func (c *Conn) Write(raw string) {
	c.t.Helper()
	if err := c.TryWrite(raw); err != nil {
		c.t.Fatalf("sending %.100q: %v", raw, err)
	}
}

// Read is TryRead that must succeed.
func (c *Conn) Read() Reply {
	c.t.Helper()
	reply, err := c.TryRead()
	if err != nil {
		c.t.Fatalf("reading a reply: %v", err)
	}
	return reply
}

// Do is Try that must succeed.
func (c *Conn) Do(args ...any) Reply {
	c.t.Helper()
	reply, err := c.Try(args...)
	if err != nil {
		c.t.Fatalf("%.200q: %v", describe(args), err)
	}
	return reply
}

// Must is Do for a command whose reply must not be an error.
func (c *Conn) Must(args ...any) Reply {
	c.t.Helper()
	reply := c.Do(args...)
	if reply.IsError() {
		c.t.Fatalf("%.200q: %s", describe(args), reply)
	}
	return reply
}

// Want runs a command and expects a reply, in the form of Reply.String.
func (c *Conn) Want(want string, args ...any) {
	c.t.Helper()
	if got := c.Do(args...).String(); got != want {
		c.t.Fatalf("%.200q:\n got %.500s\nwant %.500s", describe(args), got, want)
	}
}

// Int runs a command whose reply must be an integer.
func (c *Conn) Int(args ...any) int {
	c.t.Helper()
	reply := c.Do(args...)
	n, err := strconv.Atoi(reply.Text)
	if reply.Kind != ':' || err != nil {
		c.t.Fatalf("%.200q: got %s, want an integer", describe(args), reply)
	}
	return n
}

// Info returns a field of INFO ALL.
func (c *Conn) Info(field string) string {
	c.t.Helper()
	_, rest, found := strings.Cut(c.Must("INFO", "ALL").Text, "\n"+field+":")
	if !found {
		c.t.Fatalf("INFO has no %s", field)
	}
	value, _, _ := strings.Cut(rest, "\r")
	return value
}

// InfoInt returns a numeric field of INFO ALL.
func (c *Conn) InfoInt(field string) int {
	c.t.Helper()
	n, err := strconv.Atoi(c.Info(field))
	if err != nil {
		c.t.Fatalf("INFO's %s: %v", field, err)
	}
	return n
}

// ReadUntilClosed returns the replies that come before the server closes the connection.
func (c *Conn) ReadUntilClosed() []Reply {
	c.t.Helper()
	var replies []Reply
	for {
		reply, err := c.TryRead()
		if errors.Is(err, io.EOF) || errors.Is(err, syscall.ECONNRESET) {
			return replies
		}
		if err != nil {
			c.t.Fatalf("after %d replies the connection was not closed: %v", len(replies), err)
		}
		replies = append(replies, reply)
	}
}

// Members returns count members: format applied to first, first+1 and so on.
func Members(format string, first, count int) []string {
	members := make([]string, count)
	for i := range members {
		members[i] = fmt.Sprintf(format, first+i)
	}
	return members
}

func describe(command []any) string { return fmt.Sprint(command) }
