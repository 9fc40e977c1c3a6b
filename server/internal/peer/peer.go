// Package peer connects the members of a store. A connection starts with a line of JSON each way, which
// says what it is for, and then carries Raft's messages, a snapshot, or one client.
package peer

import (
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"time"

	"github.com/google/uuid"
)

const (
	protocolVersion = 1
	dialTimeout     = 2 * time.Second
	// patience is how long a connection that has something to carry may make no progress.
	patience = 10 * time.Second
	maxLine  = 4 << 10
)

// purpose is what a connection carries.
type purpose string

const (
	// Entries and all other messages travel apart, so that a large entry holds up no heartbeat.
	forEntries  purpose = "entries"
	forControl  purpose = "control"
	forSnapshot purpose = "snapshot"
	forJoining  purpose = "join"
	forClient   purpose = "client"
)

// Identity says who a member is.
type Identity struct {
	// StoreID is uuid.Nil for a member that will join whichever store it finds.
	StoreID  uuid.UUID `json:"storeId"`
	MemberID uint64    `json:"memberId"`
	Address  string    `json:"address"`
}

type greeting struct {
	Version int     `json:"version"`
	Purpose purpose `json:"purpose"`
	Identity
	// Client is the address of the client that the connection carries.
	Client string `json:"client,omitempty"`
}

type answer struct {
	StoreID uuid.UUID `json:"storeId"`
	Refusal *Refusal  `json:"refusal,omitempty"`
}

// Refusal is a member's reason not to take a connection.
type Refusal struct {
	Reason string `json:"reason"`
	// Leader is the address to try instead, if the member knows one.
	Leader string `json:"leader,omitempty"`
}

func (r *Refusal) Error() string { return r.Reason }

// Dialer opens connections to other members.
type Dialer struct {
	Self Identity
	// TLS returns the settings for reaching a host. It is nil where peers use none.
	TLS func(host string) (*tls.Config, error)
}

// dial resolves the address anew, since a member keeps its name and not its IP address.
func (d Dialer) dial(ctx context.Context, address string, hello greeting) (conn net.Conn, store uuid.UUID, err error) {
	if conn, err = (&net.Dialer{Timeout: dialTimeout}).DialContext(ctx, "tcp", address); err != nil {
		return nil, store, err
	}
	socket := conn
	defer context.AfterFunc(ctx, func() { _ = socket.Close() })()
	if conn, err = d.secure(conn, address); err == nil {
		hello.Version, hello.Identity = protocolVersion, d.Self
		store, err = greet(conn, hello)
	}
	if err != nil {
		_ = socket.Close()
		return nil, store, fmt.Errorf("%s: %w", address, err)
	}
	return conn, store, nil
}

func (d Dialer) secure(conn net.Conn, address string) (net.Conn, error) {
	if d.TLS == nil {
		return conn, nil
	}
	host, _, err := net.SplitHostPort(address)
	if err != nil {
		return nil, err
	}
	config, err := d.TLS(host)
	return tls.Client(conn, config), err
}

func greet(conn net.Conn, hello greeting) (uuid.UUID, error) {
	wait := dialTimeout
	if hello.Purpose == forJoining {
		wait = patience
	}
	_ = conn.SetDeadline(time.Now().Add(wait))
	var reply answer
	if err := writeLine(conn, hello); err != nil {
		return uuid.Nil, err
	}
	if err := readLine(conn, &reply); err != nil {
		return uuid.Nil, err
	}
	if reply.Refusal != nil {
		return uuid.Nil, reply.Refusal
	}
	return reply.StoreID, conn.SetDeadline(time.Time{})
}

func writeLine(out io.Writer, message any) error { return json.NewEncoder(out).Encode(message) }

// readLine may read ahead, since neither side sends more until the other has: the one who dials waits
// for the answer, and a snapshot waits for goAhead.
func readLine(in io.Reader, message any) error {
	line := make([]byte, 0, maxLine)
	for len(line) == 0 || line[len(line)-1] != '\n' {
		if len(line) == maxLine || len(line) > 0 && line[0] != '{' {
			return errors.New("the other side does not speak the members' protocol; check the port, and that both or neither use TLS")
		}
		n, err := in.Read(line[len(line):maxLine])
		if line = line[:len(line)+n]; n == 0 && err != nil {
			return err
		}
	}
	return json.Unmarshal(line, message)
}

// goAhead asks for the snapshot that an answer has promised.
var goAhead = []byte{'\n'}

// download is a snapshot on its way in.
type download struct {
	net.Conn
	release func() bool
}

func (d Dialer) download(ctx context.Context, address string, purpose purpose) (io.ReadCloser, uuid.UUID, error) {
	conn, store, err := d.dial(ctx, address, greeting{Purpose: purpose})
	if err != nil {
		return nil, store, err
	}
	in := download{Conn: patient{conn}, release: context.AfterFunc(ctx, func() { _ = conn.Close() })}
	if _, err := in.Write(goAhead); err != nil {
		return nil, store, errors.Join(err, in.Close())
	}
	return in, store, nil
}

func (d download) Close() error {
	d.release()
	return d.Conn.Close()
}

// patient fails a read or a write that makes no progress.
type patient struct{ net.Conn }

func (p patient) Read(data []byte) (int, error) {
	_ = p.SetReadDeadline(time.Now().Add(patience))
	return p.Conn.Read(data)
}

func (p patient) Write(data []byte) (int, error) {
	_ = p.SetWriteDeadline(time.Now().Add(patience))
	return p.Conn.Write(data)
}

// FetchSnapshot streams the snapshot that a member's log starts with.
func (d Dialer) FetchSnapshot(ctx context.Context, address string) (io.ReadCloser, error) {
	in, _, err := d.download(ctx, address, forSnapshot)
	return in, err
}

// Join asks a leader to add this member as a learner, and streams a snapshot that names it.
func (d Dialer) Join(ctx context.Context, address string) (snapshot io.ReadCloser, store uuid.UUID, err error) {
	return d.download(ctx, address, forJoining)
}

// Carry returns a connection that the leader at address serves as if the client had made it.
func (d Dialer) Carry(ctx context.Context, address, client string) (net.Conn, error) {
	conn, _, err := d.dial(ctx, address, greeting{Purpose: forClient, Client: client})
	return conn, err
}
