package peer

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"time"

	"github.com/google/uuid"

	"github.com/setstore/setstore/server/internal/consensus"
)

// admitTime is how long one attempt to join may wait for the leader. The new member then asks again.
const admitTime = patience / 2

// Member is a running member, as the others see it. Its errors may be a *Refusal.
type Member interface {
	StoreID() uuid.UUID
	Receive(consensus.Message)
	// Connected and Disconnected bracket each connection that a member's heartbeats come on.
	Connected(id uint64)
	Disconnected(id uint64)
	OpenSnapshot() (io.ReadCloser, error)
	// AddLearner returns once OpenSnapshot gives a snapshot that names the new member.
	AddLearner(ctx context.Context, id uint64, address string) error
	// AwaitLead returns once this member runs commands, or knows that another does.
	AwaitLead(ctx context.Context) error
	// ServeClient takes over the connection, and returns once it has closed it.
	ServeClient(conn net.Conn, address string)
}

// Serve answers one connection for a member, which is nil while the server holds no running store.
// Unless the connection carries a client, it ends with ctx.
func Serve(ctx context.Context, conn net.Conn, member Member, logger *slog.Logger) {
	defer closeNow(conn)
	release := context.AfterFunc(ctx, func() { closeNow(conn) })
	defer release()
	_ = conn.SetDeadline(time.Now().Add(patience))
	var hello greeting
	if err := readLine(conn, &hello); err != nil {
		if !errors.Is(err, io.EOF) && ctx.Err() == nil {
			logger.Warn("a connection to the peer port failed", "from", conn.RemoteAddr().String(), "error", err)
		}
		return
	}
	var snapshot io.ReadCloser
	err := check(ctx, hello, member)
	if err == nil && (hello.Purpose == forSnapshot || hello.Purpose == forJoining) {
		if snapshot, err = member.OpenSnapshot(); err == nil {
			defer func() { _ = snapshot.Close() }()
		}
	}
	if err != nil {
		refusal, ok := errors.AsType[*Refusal](err)
		if !ok {
			refusal = &Refusal{Reason: err.Error()}
		}
		_ = writeLine(conn, answer{Refusal: refusal})
		return
	}
	if writeLine(conn, answer{StoreID: member.StoreID()}) != nil || conn.SetDeadline(time.Time{}) != nil {
		return
	}
	switch {
	case snapshot != nil:
		upload(patient{conn}, snapshot)
	case hello.Purpose != forClient:
		receive(conn, hello, member)
	case release():
		member.ServeClient(conn, hello.Client)
	}
}

func check(ctx context.Context, hello greeting, member Member) error {
	switch {
	case hello.Version != protocolVersion:
		return fmt.Errorf("this server speaks version %d of the members' protocol, and not %d", protocolVersion, hello.Version)
	case member == nil:
		return errors.New("this server holds no running store")
	case hello.StoreID != member.StoreID() && (hello.Purpose != forJoining || hello.StoreID != uuid.Nil):
		return fmt.Errorf("this server belongs to store %s, and not to %s", member.StoreID(), hello.StoreID)
	}
	switch hello.Purpose {
	case forEntries, forControl, forSnapshot:
		return nil
	case forClient:
		ctx, cancel := context.WithTimeout(ctx, dialTimeout/2)
		defer cancel()
		return member.AwaitLead(ctx)
	case forJoining:
		if _, _, err := net.SplitHostPort(hello.Address); err != nil || hello.MemberID == 0 {
			return errors.New("a new member needs an id and an address")
		}
		ctx, cancel := context.WithTimeout(ctx, admitTime)
		defer cancel()
		return member.AddLearner(ctx, hello.MemberID, hello.Address)
	}
	return fmt.Errorf("this server knows no connections for %.32q", hello.Purpose)
}

// upload leaves it to the receiver, who checks what arrives, to report a failure.
func upload(conn net.Conn, snapshot io.Reader) {
	if _, err := io.ReadFull(conn, make([]byte, len(goAhead))); err == nil {
		_, _ = io.Copy(conn, snapshot)
	}
}

func receive(conn net.Conn, hello greeting, member Member) {
	done := make(chan struct{})
	defer close(done)
	go keepPulse(conn, done)
	if hello.Purpose == forControl {
		member.Connected(hello.MemberID)
		defer member.Disconnected(hello.MemberID)
	}
	for in := bufio.NewReaderSize(conn, 32<<10); ; {
		m, err := readFrame(in, hello.Identity)
		if err != nil {
			return
		}
		member.Receive(m)
	}
}

func keepPulse(conn net.Conn, done <-chan struct{}) {
	ticker := time.NewTicker(pulse)
	defer ticker.Stop()
	for {
		select {
		case <-done:
			return
		case <-ticker.C:
			if _, err := (patient{conn}).Write([]byte{0}); err != nil {
				closeNow(conn)
				return
			}
		}
	}
}
