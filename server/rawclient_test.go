package server

import (
	"io"
	"net"
	"strings"
	"testing"
	"time"
)

// rawClient sends inline commands, and sees exactly which bytes have come back.
type rawClient struct {
	t    testing.TB
	conn net.Conn
}

func (r *running) dial() *rawClient {
	conn := get(net.Dial("tcp", r.address("client")))(r.t)
	r.t.Cleanup(func() { _ = conn.Close() })
	return &rawClient{r.t, conn}
}

func (c *rawClient) send(commands ...string) {
	get(io.WriteString(c.conn, strings.Join(commands, "\r\n")+"\r\n"))(c.t)
}

// readThrough reads up to the end of the first occurrence of text.
func (c *rawClient) readThrough(text string) {
	c.t.Helper()
	must(c.t, c.conn.SetReadDeadline(time.Now().Add(time.Minute)))
	var got []byte
	for char := make([]byte, 1); !strings.HasSuffix(string(got), text); got = append(got, char[0]) {
		if _, err := c.conn.Read(char); err != nil {
			c.t.Fatalf("got %q and then %v, want %q", got, err, text)
		}
	}
}

// arrived returns what comes within a moment. A slow machine can only make it miss a reply.
func (c *rawClient) arrived() string {
	must(c.t, c.conn.SetReadDeadline(time.Now().Add(50*time.Millisecond)))
	got, _ := io.ReadAll(c.conn)
	return string(got)
}

func (c *rawClient) readToEnd() string {
	must(c.t, c.conn.SetReadDeadline(time.Now().Add(time.Minute)))
	got, _ := io.ReadAll(c.conn)
	return string(got)
}
