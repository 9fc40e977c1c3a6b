package server

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/setstore/setstore/server/admin"
	"github.com/setstore/setstore/server/internal/consensus"
	"github.com/setstore/setstore/server/internal/journal"
	"github.com/setstore/setstore/server/internal/peer"
	"github.com/setstore/setstore/server/internal/wal"
)

// joinRetry is the pause after every peer has been asked in vain.
const joinRetry = 250 * time.Millisecond

// servePeers opens the peer port if the flags ask for it, and returns how to close it.
func (s *server) servePeers() (stop func(), err error) {
	if s.peerListen == "" {
		return func() {}, nil
	}
	if s.tlsDir != "" {
		if _, err := s.peerTLS(nil); err != nil {
			return nil, err
		}
	}
	listener, err := net.Listen("tcp", s.peerListen)
	if err != nil {
		return nil, fmt.Errorf("--peer-listen: %w", err)
	}
	if s.tlsDir != "" {
		listener = tls.NewListener(listener, &tls.Config{MinVersion: tls.VersionTLS13, GetConfigForClient: s.peerTLS})
	}
	go s.accept(listener, func(conn net.Conn) {
		if _, st := s.current(); st != nil {
			go peer.Serve(st.running, conn, member{st, st.journal.Node()}, s.logger)
		} else {
			go peer.Serve(context.Background(), conn, nil, s.logger)
		}
	})
	s.logListening("peer", listener)
	return func() { _ = listener.Close() }, nil
}

func (s *server) dialer(self wal.Identity) peer.Dialer {
	dialer := peer.Dialer{Self: peer.Identity{StoreID: self.StoreID, MemberID: self.MemberID, Address: s.peerAddress}}
	if s.tlsDir != "" {
		dialer.TLS = s.dialTLS
	}
	return dialer
}

// member implements peer.Member.
type member struct {
	*store
	*consensus.Node
}

func (m member) StoreID() uuid.UUID { return m.journal.StoreID() }

func (m member) OpenSnapshot() (io.ReadCloser, error) { return m.journal.OpenSnapshot() }

func (m member) AddLearner(ctx context.Context, id uint64, address string) error {
	err := m.journal.AddLearner(ctx, id, address)
	if leader, _ := m.journal.Leader(); errors.Is(err, journal.ErrNotLeader) {
		return &peer.Refusal{Reason: err.Error(), Leader: leader.Address}
	}
	return err
}

func (m member) AwaitLead(ctx context.Context) error {
	if leader, _, _ := m.journal.AwaitLeader(ctx); !leader.Self {
		return journal.ErrNotLeader
	}
	return nil
}

func (m member) ServeClient(conn net.Conn, address string) {
	if m.sessions.add() {
		defer m.sessions.done()
		m.engine.ServeCarried(conn, address)
	}
}

// joinStore asks until a leader takes this server in. Finding no store is never a reason to start one.
func (s *server) joinStore(life context.Context, order order) (err error) {
	s.advance(life, func(now *standing) { now.phase = admin.PhaseJoining })
	identity := newIdentity(order.storeID)
	if order.storeID == uuid.Nil {
		if identity.StoreID, err = s.wantedStore(); err != nil {
			return err
		}
	}
	peers := slices.DeleteFunc(slices.Clone(order.join), func(address string) bool { return address == s.peerAddress })
	if len(peers) == 0 {
		return errors.New("--join names no other member than this one")
	}
	for reported := ""; ; {
		var failures []error
		for _, address := range peers {
			err := s.joinAt(life, address, identity)
			if refusal, ok := errors.AsType[*peer.Refusal](err); ok && refusal.Leader != "" && !slices.Contains(peers, refusal.Leader) {
				err = s.joinAt(life, refusal.Leader, identity)
			}
			if err == nil {
				return nil
			}
			failures = append(failures, err)
		}
		if failure := errors.Join(failures...).Error(); failure != reported && life.Err() == nil {
			reported = failure
			s.logger.Warn("could not join the store yet", "error", failure)
			s.advance(life, func(now *standing) { now.joinError = failure })
		}
		if err := pause(life, joinRetry); err != nil {
			return err
		}
	}
}

func (s *server) joinAt(ctx context.Context, address string, identity wal.Identity) error {
	in, store, err := s.dialer(identity).Join(ctx, address)
	if err != nil {
		return err
	}
	defer func() { _ = in.Close() }()
	identity.StoreID = store
	s.logger.Info("joining a store", "id", store, "leader", address, "member", consensus.FormatID(identity.MemberID))
	return journal.Join(s.journalConfig(), identity, in)
}
