package server

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"path/filepath"
	"sync"

	"github.com/google/uuid"

	"github.com/setstore/setstore/server/admin"
	"github.com/setstore/setstore/server/internal/consensus"
	"github.com/setstore/setstore/server/internal/disk"
	"github.com/setstore/setstore/server/internal/journal"
	"github.com/setstore/setstore/server/internal/keyspace"
)

// server is one process: its ports and its data directory, before, while and after it holds a store.
type server struct {
	options
	version string
	fs      disk.FS
	logger  *slog.Logger
	pressed func() bool
	backups backups
	// clients and tlsClients are nil unless the flags ask for them.
	clients, tlsClients                      net.Listener
	clientCertificates, internalCertificates *certificates

	mu  sync.Mutex
	now standing

	// ordering serialises the requests that change what the directory holds, and guards order and endLife.
	ordering sync.Mutex
	order    order
	endLife  context.CancelCauseFunc
}

// order is what the operator has asked of the directory. Each one starts a new life of the server.
type order struct {
	// storeID is the store that results, whatever --store-id-file still says.
	storeID uuid.UUID
	// join holds peers. With discard, the directory's data goes first.
	join    []string
	discard bool
	refound bool
	// loaded is the data of a store that has just been written.
	loaded *keyspace.Keyspace
}

var errOrdered = errors.New("the operator has given an order")

func newServer(o options, version string, fs disk.FS, logger *slog.Logger) *server {
	return &server{
		options: o, version: version, fs: fs, logger: logger, pressed: func() bool { return false },
		now: standing{phase: admin.PhaseLoading, changed: make(chan struct{})}, order: order{join: o.join},
		clientCertificates:   &certificates{flag: "tls-dir", dir: o.clientTLSDir, logger: logger},
		internalCertificates: &certificates{flag: "internal-tls-dir", dir: o.tlsDir, withAuthority: true, logger: logger},
	}
}

func (s *server) dataBytes() (bytes int64) {
	if _, st := s.current(); st != nil {
		st.engine.Inspect(func(k *keyspace.Keyspace, _ journal.Stats) { bytes = k.Bytes() })
	}
	return bytes
}

// run serves until ctx ends or the store fails.
func (s *server) run(ctx context.Context) error {
	if err := s.fs.MakeDir(s.dataDir); err != nil {
		return err
	}
	lock, err := s.fs.Lock(filepath.Join(s.dataDir, "lock"))
	if errors.Is(err, disk.ErrLocked) {
		return fmt.Errorf("another server is using the data directory %s", s.dataDir)
	} else if err != nil {
		return err
	}
	defer func() { _ = lock.Close() }()
	defer s.backups.stop()
	if s.recoverAndExit {
		return s.refound(ctx, uuid.New())
	}

	following, stopFollowing := context.WithCancel(context.WithoutCancel(ctx))
	defer stopFollowing()
	go s.passwords.follow(following, s.logger)

	// A port that is taken should fail before a long load.
	for _, open := range []func() (stop func(), err error){s.serveHTTP, s.servePeers, s.serveClients} {
		stop, err := open()
		if err != nil {
			return err
		}
		defer stop()
	}
	defer s.enter(admin.PhaseDraining)
	for ctx.Err() == nil {
		life, order := s.beginLife(ctx)
		if err := s.live(life, order); err != nil && (life.Err() == nil || !errors.Is(err, life.Err())) {
			return err
		}
	}
	return nil
}

func (s *server) beginLife(ctx context.Context) (life context.Context, taken order) {
	s.ordering.Lock()
	defer s.ordering.Unlock()
	life, s.endLife = context.WithCancelCause(ctx)
	taken, s.order.loaded = s.order, nil
	return life, taken
}

// give needs the lock ordering.
func (s *server) give(next order, phase admin.Phase) {
	s.order = next
	s.endLife(errOrdered)
	s.enter(phase)
}

// advance enters a phase unless an order has ended this life, and so chosen the phase.
func (s *server) advance(life context.Context, change func(*standing)) {
	s.ordering.Lock()
	defer s.ordering.Unlock()
	if !errors.Is(context.Cause(life), errOrdered) {
		s.update(change)
	}
}

// live carries out an order and serves what the directory then holds, until life ends.
func (s *server) live(life context.Context, order order) error {
	if err := s.prepareDirectory(life, order); err != nil {
		return err
	}
	st, err := s.openStore(life, order.loaded)
	if order.loaded = nil; err == nil {
		err = s.serve(life, st)
	}
	if errors.Is(err, consensus.ErrRemoved) {
		s.logger.Warn("the store has removed this member, so its data is old; an empty directory can join again", "dir", s.dataDir)
		return s.idle(life, admin.PhaseRemoved)
	}
	return err
}

func (s *server) idle(life context.Context, phase admin.Phase) error {
	s.advance(life, func(now *standing) { now.phase = phase })
	<-life.Done()
	return life.Err()
}

func (s *server) logListening(port string, listener net.Listener) {
	if listener != nil {
		s.logger.Info("listening", "port", port, "address", listener.Addr().String())
	}
}
