package poller

import (
	"bufio"
	"bytes"
	"context"
	"crypto/tls"
	"encoding/json"
	"fmt"
	"io"
	"net/http"

	"github.com/setstore/setstore/server/admin"
)

// maxAnswerBytes bounds what a tenant's server can make the operator read, with the headers.
const maxAnswerBytes = 1 << 20

// line is the connection on which one goroutine polls one server. An idle connection of an http.Transport
// has two goroutines and their buffers, which makes it too large to keep for thousands of servers, and a
// handshake for each poll is most of a poll's cost.
type line struct {
	address string
	config  *tls.Config
	// conn is nil or between two exchanges.
	conn *tls.Conn
}

// ask makes a call that changes nothing in the server. A refusal is an *admin.Error.
func ask[Answer any](ctx context.Context, l *line, method, path string, message any) (answer Answer, err error) {
	request, err := l.encode(ctx, method, path, message)
	if err != nil {
		return answer, err
	}
	kept := l.conn != nil
	code, body, err := l.exchange(ctx, request)
	if err != nil && kept && ctx.Err() == nil {
		// The server may have closed the connection while it was idle.
		code, body, err = l.exchange(ctx, request)
	}
	switch {
	case err != nil:
		return answer, err
	case code != http.StatusOK:
		refusal := &admin.Error{Message: fmt.Sprintf("%s %s: %s", method, path, http.StatusText(code))}
		_ = json.Unmarshal(body, refusal) // The server's own words, if it has any.
		refusal.Code = code
		return answer, refusal
	}
	if err := json.Unmarshal(body, &answer); err != nil {
		return *new(Answer), fmt.Errorf("reading the answer to %s %s: %w", method, path, err)
	}
	return answer, nil
}

func (l *line) encode(ctx context.Context, method, path string, message any) (_ []byte, err error) {
	var body []byte
	if message != nil {
		if body, err = json.Marshal(message); err != nil {
			return nil, err
		}
	}
	request, err := http.NewRequestWithContext(ctx, method, "https://"+l.address+path, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	var encoded bytes.Buffer
	err = request.Write(&encoded)
	return encoded.Bytes(), err
}

// exchange keeps the connection only if the whole answer came in time.
func (l *line) exchange(ctx context.Context, request []byte) (code int, body []byte, err error) {
	if l.conn == nil {
		conn, err := (&tls.Dialer{Config: l.config}).DialContext(ctx, "tcp", l.address)
		if err != nil {
			return 0, nil, err
		}
		l.conn = conn.(*tls.Conn)
	}
	socket := l.conn.NetConn()
	spare := context.AfterFunc(ctx, func() { _ = socket.Close() })
	code, body, err = roundTrip(l.conn, request)
	if !spare() {
		err = ctx.Err()
	}
	if err != nil {
		l.hangUp()
	}
	return code, body, err
}

func roundTrip(conn io.ReadWriter, request []byte) (code int, body []byte, err error) {
	if _, err := conn.Write(request); err != nil {
		return 0, nil, err
	}
	response, err := http.ReadResponse(bufio.NewReaderSize(io.LimitReader(conn, maxAnswerBytes), 1<<10), nil)
	if err != nil {
		return 0, nil, err
	}
	defer func() { _ = response.Body.Close() }()
	body, err = io.ReadAll(response.Body)
	return response.StatusCode, body, err
}

// hangUp closes the socket itself, since TLS's farewell can wait for a server that does not read.
func (l *line) hangUp() {
	if l.conn != nil {
		_ = l.conn.NetConn().Close()
		l.conn = nil
	}
}

func (l *line) status(ctx context.Context) (admin.Status, error) {
	return ask[admin.Status](ctx, l, http.MethodGet, admin.PathStatus, nil)
}
