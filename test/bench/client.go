package main

import (
	"bufio"
	"fmt"
	"net"
	"strings"
	"time"

	"github.com/tidwall/redcon"
)

// patience bounds every wait, so that a server that hangs fails the run.
const patience = 3 * time.Minute

// client reads RESP2 in place. A client library allocates for each member of a reply, and would
// take longer over a large one than the server does.
type client struct {
	conn net.Conn
	in   *bufio.Reader
}

func dial(address string) (*client, error) {
	conn, err := net.Dial("tcp", address)
	if err != nil {
		return nil, err
	}
	return &client{conn: conn, in: bufio.NewReaderSize(conn, 256<<10)}, nil
}

func appendCommand(wire []byte, args ...string) []byte {
	wire = redcon.AppendArray(wire, len(args))
	for _, arg := range args {
		wire = redcon.AppendBulkString(wire, arg)
	}
	return wire
}

func (c *client) write(wire []byte) error {
	if err := c.conn.SetDeadline(time.Now().Add(patience)); err != nil {
		return err
	}
	_, err := c.conn.Write(wire)
	return err
}

func (c *client) send(args ...string) error { return c.write(appendCommand(nil, args...)) }

// line reads a line of the given RESP type, and returns what lies between the type and the line's end.
func (c *client) line(kind byte) ([]byte, error) {
	line, err := c.in.ReadSlice('\n')
	if err != nil {
		return nil, err
	}
	if line[0] != kind || len(line) < 3 {
		return nil, fmt.Errorf("got %q, want a reply of type %c", line, kind)
	}
	return line[1 : len(line)-2], nil
}

// number reads an integer, or the length of an array or string. No reply here has a negative one.
func (c *client) number(kind byte) (int, error) {
	digits, err := c.line(kind)
	n := 0
	for _, digit := range digits {
		if digit < '0' || digit > '9' {
			return 0, fmt.Errorf("got %q, want a count", digits)
		}
		n = n*10 + int(digit-'0')
	}
	return n, err
}

// bulk reads a string, which is valid until the next read.
func (c *client) bulk() ([]byte, error) {
	size, err := c.number('$')
	if err != nil {
		return nil, err
	}
	text, err := c.in.Peek(size + 2)
	if err != nil {
		return nil, err
	}
	_, err = c.in.Discard(size + 2)
	return text[:size], err
}

// array reads an array of strings.
func (c *client) array(visit func([]byte)) error {
	n, err := c.number('*')
	for range n {
		text, err := c.bulk()
		if err != nil {
			return err
		}
		visit(text)
	}
	return err
}

func (c *client) integer(args ...string) (int, error) {
	if err := c.send(args...); err != nil {
		return 0, err
	}
	return c.number(':')
}

// expect runs a command whose reply must be the integer want.
func (c *client) expect(want int, args ...string) error {
	got, err := c.integer(args...)
	if err == nil && got != want {
		return fmt.Errorf("%q answered %d, want %d", args, got, want)
	}
	return err
}

func (c *client) info(section string) (map[string]string, error) {
	if err := c.send("INFO", section); err != nil {
		return nil, err
	}
	text, err := c.bulk()
	fields := map[string]string{}
	for line := range strings.Lines(string(text)) {
		name, value, _ := strings.Cut(strings.TrimSpace(line), ":")
		fields[name] = value
	}
	return fields, err
}

// scanPage runs one SCAN or SSCAN and returns the next cursor.
func (c *client) scanPage(visit func([]byte), args ...string) (string, error) {
	if err := c.send(args...); err != nil {
		return "", err
	}
	if _, err := c.number('*'); err != nil {
		return "", err
	}
	text, err := c.bulk()
	if err != nil {
		return "", err
	}
	cursor := string(text)
	return cursor, c.array(visit)
}

// A script is a run of commands, encoded beforehand so that encoding is never timed.
type script struct {
	wire     []byte
	commands int
}

func (s *script) add(args ...string) {
	s.wire = appendCommand(s.wire, args...)
	s.commands++
}

// play pipelines a script, calling readReply for each command.
func (c *client) play(s script, readReply func() error) error {
	written := make(chan error, 1)
	if err := c.conn.SetDeadline(time.Now().Add(patience)); err != nil {
		return err
	}
	go func() { written <- c.write(s.wire) }()
	for range s.commands {
		if err := readReply(); err != nil {
			_ = c.conn.Close() // frees the writer
			return err
		}
	}
	return <-written
}

// playSum pipelines a script and adds up its integer replies.
func (c *client) playSum(s script) (int, error) {
	sum := 0
	err := c.play(s, func() error {
		n, err := c.number(':')
		sum += n
		return err
	})
	return sum, err
}

// apply pipelines a script that must add or remove exactly want members or keys.
func (c *client) apply(s script, want int) error {
	got, err := c.playSum(s)
	if err == nil && got != want {
		return fmt.Errorf("the replies to %d commands add up to %d, want %d", s.commands, got, want)
	}
	return err
}
