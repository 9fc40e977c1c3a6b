package server

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"path/filepath"
	"sync"
	"sync/atomic"

	"github.com/setstore/setstore/server/admin"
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

	phase atomic.Value
	// store is set once the store has loaded.
	store atomic.Pointer[store]
	// bootstrapping serialises requests to start a store, and bootstrapped is closed when one has.
	bootstrapping sync.Mutex
	bootstrapped  chan struct{}
	bootstrapID   string
	loaded        atomic.Pointer[keyspace.Keyspace]
	backups       backups
}

func newServer(o options, version string, fs disk.FS, logger *slog.Logger) *server {
	s := &server{options: o, version: version, fs: fs, logger: logger, pressed: func() bool { return false }, bootstrapped: make(chan struct{})}
	s.phase.Store(admin.PhaseLoading)
	return s
}

func (s *server) currentPhase() admin.Phase { return s.phase.Load().(admin.Phase) }

func (s *server) dataBytes() (bytes int64) {
	if st := s.store.Load(); st != nil {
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

	stopHTTP, err := s.serveHTTP()
	if err != nil {
		return err
	}
	defer stopHTTP()
	// A port that is taken should fail before a long load. Clients that connect meanwhile wait.
	listener, err := net.Listen("tcp", s.listen)
	if err != nil {
		return fmt.Errorf("--listen: %w", err)
	}
	defer func() { _ = listener.Close() }()

	st, err := s.openStore(ctx, listener.Addr().(*net.TCPAddr).Port)
	if ctx.Err() != nil && errors.Is(err, ctx.Err()) {
		return nil
	} else if err != nil {
		return err
	}
	return s.serve(ctx, st, listener.(*net.TCPListener))
}

// serve runs the store, then shuts it down in an order that commits and answers every command that ran.
func (s *server) serve(ctx context.Context, st *store, listener *net.TCPListener) error {
	journalCtx, stopJournal := context.WithCancel(context.Background())
	defer stopJournal()
	journalErr := make(chan error, 1)
	go func() { journalErr <- st.journal.Run(journalCtx) }()

	engineCtx, stopEngine := context.WithCancel(context.Background())
	var housekeeping sync.WaitGroup
	housekeeping.Go(func() { st.engine.Run(engineCtx) })
	s.store.Store(st)
	s.phase.Store(admin.PhaseServing)
	clients := s.acceptClients(listener, st.engine)
	s.logListening("client", listener)

	var failure error
	select {
	case <-ctx.Done():
	case failure = <-journalErr:
		// Whether the last writes are on disk is unknown, so their clients get no reply.
		st.engine.Abort()
	}
	s.phase.Store(admin.PhaseDraining)
	clients.drain(s.drainTimeout)
	st.snapshots.Close()
	stopEngine()
	housekeeping.Wait()
	if stopJournal(); failure != nil {
		return failure
	}
	return <-journalErr
}

func (s *server) logListening(port string, listener net.Listener) {
	s.logger.Info("listening", "port", port, "address", listener.Addr().String())
}
