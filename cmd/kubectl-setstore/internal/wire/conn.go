// Package wire is a Redis client that reads a reply a value at a time, so one of any size takes constant memory.
package wire

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tidwall/redcon"

	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/data"
)

// patience is how long a server that owes a reply may stay silent.
const patience = 2 * time.Minute

// ErrClosed means that the connection ended before a reply did.
var ErrClosed = errors.New("the server closed the connection")

// Dialer opens a connection that has logged in, and that closes when ctx ends.
type Dialer func(ctx context.Context) (*Conn, error)

// Conn is a connection. One goroutine may write while another reads.
type Conn struct {
	socket  net.Conn
	in      *bufio.Reader
	unwatch func() bool
}

// Open takes over a socket, and logs in unless there is no user and no password.
func Open(ctx context.Context, socket net.Conn, user, password string) (*Conn, error) {
	c := &Conn{socket: socket, in: bufio.NewReaderSize(patientReader{socket}, 64<<10)}
	c.unwatch = context.AfterFunc(ctx, func() { _ = socket.Close() })
	login := []string{"AUTH", user, password}
	switch {
	case user == "" && password == "":
		return c, nil
	case user == "":
		login = []string{"AUTH", password}
	}
	if _, err := c.Do(login...); err != nil {
		c.Close()
		// A server that lacks AUTH quotes the arguments.
		if password != "" && strings.Contains(err.Error(), "'"+password) {
			err = errors.New("the server does not take AUTH")
		}
		return nil, fmt.Errorf("logging in: %w", err)
	}
	return c, nil
}

type patientReader struct{ net.Conn }

func (r patientReader) Read(p []byte) (int, error) {
	_ = r.SetReadDeadline(time.Now().Add(patience))
	n, err := r.Conn.Read(p)
	if errors.Is(err, io.EOF) {
		err = ErrClosed
	}
	return n, err
}

// Close ends the connection.
func (c *Conn) Close() {
	c.unwatch()
	_ = c.socket.Close()
}

// Append encodes a command.
func Append(to []byte, args ...string) []byte {
	to = redcon.AppendArray(to, len(args))
	for _, arg := range args {
		to = redcon.AppendBulkString(to, arg)
	}
	return to
}

// Write sends encoded commands.
func (c *Conn) Write(commands []byte) error {
	_, err := c.socket.Write(commands)
	return err
}

// Do sends a command, and returns the first value of its reply.
func (c *Conn) Do(args ...string) (Value, error) {
	if err := c.Write(Append(nil, args...)); err != nil {
		return Value{}, err
	}
	return c.Next()
}

// Refusal is an error reply.
type Refusal string

func (r Refusal) Error() string { return string(r) }

// Refused reports whether err is an error reply with one of the codes.
func Refused(err error, codes ...string) bool {
	refusal, _ := errors.AsType[Refusal](err)
	code, _, _ := strings.Cut(string(refusal), " ")
	return slices.Contains(codes, code)
}

// Kind is the type of a value. RESP3's types fall under the nearest of RESP2's.
type Kind byte

// The kinds of a value.
const (
	Null Kind = iota
	Status
	Integer
	Bulk
	Array
	// Push is an array that answers no command.
	Push
)

// Value is a scalar, or the start of an array.
type Value struct {
	Kind Kind
	// Text is valid until the next read.
	Text []byte
	// N is an integer, or the number of an array's elements, which follow.
	N int64
}

// Next reads a value. An error reply is returned as a Refusal, after which the connection is still good.
func (c *Conn) Next() (Value, error) {
	line, err := c.in.ReadSlice('\n')
	if err != nil {
		return Value{}, err
	}
	if len(line) < 3 {
		return Value{}, malformed(line)
	}
	switch text := line[1 : len(line)-2]; line[0] {
	case '+', ',', '#', '(':
		return Value{Kind: Status, Text: text}, nil
	case '-':
		return Value{}, Refusal(text)
	case '_':
		return Value{Kind: Null}, nil
	default:
		n, err := strconv.ParseInt(string(text), 10, 64)
		if err != nil {
			return Value{}, malformed(line)
		}
		return c.counted(line, n)
	}
}

func (c *Conn) counted(line []byte, n int64) (Value, error) {
	// largestBulk is the most that a server can be set to take.
	const largestBulk, verbatimPrefix = 1 << 30, 4
	switch kind := line[0]; {
	case kind == ':':
		return Value{Kind: Integer, N: n}, nil
	case n < 0:
		return Value{Kind: Null}, nil
	case kind == '*' || kind == '~':
		return Value{Kind: Array, N: n}, nil
	case kind == '%':
		return Value{Kind: Array, N: 2 * n}, nil
	case kind == '>':
		return Value{Kind: Push, N: n}, nil
	case kind == '$' && n <= largestBulk:
		return c.bulk(0, int(n))
	case kind == '=' && n >= verbatimPrefix && n <= largestBulk:
		return c.bulk(verbatimPrefix, int(n))
	}
	return Value{}, malformed(line)
}

func (c *Conn) bulk(start, end int) (_ Value, err error) {
	var text []byte
	if size := end + len("\r\n"); size > c.in.Size() {
		text = make([]byte, size)
		_, err = io.ReadFull(c.in, text)
	} else if text, err = c.in.Peek(size); err == nil {
		_, err = c.in.Discard(size)
	}
	if err != nil {
		return Value{}, err
	}
	return Value{Kind: Bulk, Text: text[start:end]}, nil
}

func malformed(line []byte) error {
	return fmt.Errorf("the server sent %s, which is not Redis's protocol", data.Quote(line))
}

// Expect reads a value that must be of the given kind.
func (c *Conn) Expect(kind Kind) (Value, error) {
	value, err := c.Next()
	if err == nil && value.Kind != kind {
		err = errors.New("the server's reply has an unexpected shape")
	}
	return value, err
}

// Skip reads the elements of an array that has started. For a scalar it does nothing.
func (c *Conn) Skip(value Value) (err error) {
	for left := int64(0); err == nil; left-- {
		if value.Kind == Array || value.Kind == Push {
			left += value.N
		}
		if left == 0 {
			break
		}
		value, err = c.Next()
	}
	return err
}

// Info returns the fields of a section of INFO.
func (c *Conn) Info(section string) (map[string]string, error) {
	reply, err := c.Do("INFO", section)
	fields := map[string]string{}
	for line := range strings.Lines(string(reply.Text)) {
		name, value, _ := strings.Cut(strings.TrimSpace(line), ":")
		fields[name] = value
	}
	return fields, err
}
