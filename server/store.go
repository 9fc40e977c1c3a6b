package server

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"path/filepath"
	"time"

	"github.com/google/uuid"

	"github.com/setstore/setstore/server/admin"
	"github.com/setstore/setstore/server/internal/command"
	"github.com/setstore/setstore/server/internal/disk"
	"github.com/setstore/setstore/server/internal/journal"
	"github.com/setstore/setstore/server/internal/keyspace"
	"github.com/setstore/setstore/server/internal/resp"
	"github.com/setstore/setstore/server/internal/snapshot"
)

// store is a loaded store.
type store struct {
	journal   *journal.Journal
	engine    *command.Engine
	snapshots *snapshot.Catalog
	counted   lastCount
}

func (s *server) journalDir() string { return filepath.Join(s.dataDir, "journal") }

func (s *server) openStore(ctx context.Context, port int) (*store, error) {
	if err := s.ensureJournal(ctx); err != nil {
		return nil, err
	}
	start, keys, loaded := time.Now(), keyspace.New(), s.loaded.Swap(nil)
	if loaded != nil {
		keys = loaded
	}
	log, err := journal.Open(ctx, journal.Config{
		FS: s.fs, Dir: s.journalDir(), Async: s.async, Logger: s.logger, Loaded: loaded != nil,
		CompactAfter: int64(s.compactAfter), MaxPending: min(max(int64(s.maxRequest)/2, 64*kibi), 8*mebi),
	}, keys)
	if err != nil {
		return nil, err
	}
	totals := keys.Totals()
	s.logger.Info("loaded the store", "id", log.StoreID(), "dir", s.dataDir, "keys", totals.Keys, "members", totals.Members,
		"took", time.Since(start).Round(time.Millisecond))

	st := &store{journal: log, engine: command.NewEngine(s.engineConfig(port), keys, log)}
	if st.snapshots, err = s.openCatalog(st); err != nil {
		return nil, err
	}
	return st, log.Start(st.engine)
}

func (s *server) engineConfig(port int) command.Config {
	return command.Config{
		Password: s.password, MaxMemory: int64(s.maxMemory), MaxClients: s.maxClients, Pressed: s.pressed,
		Requests: resp.RequestLimits{
			Request: int64(s.maxRequest), Inline: int64(s.maxInline), PreAuth: int64(s.maxPreAuth),
			Total: resp.NewBudget(int64(s.maxTotalRequests)),
		},
		MaxClientReplies: int64(s.maxClientReplies), MaxTotalReplies: int64(s.maxTotalReplies),
		Async: s.async, Port: port, Version: s.version, Logger: s.logger,
	}
}

// ensureJournal starts a store in a directory that has never held one, or waits for the operator to.
func (s *server) ensureJournal(ctx context.Context) error {
	if exists, err := disk.Exists(s.fs, s.journalDir()); exists || err != nil {
		return err
	}
	snapshots := filepath.Join(s.dataDir, snapshot.Dir)
	if exists, err := disk.Exists(s.fs, snapshots); err != nil {
		return err
	} else if exists {
		return disk.Damaged(s.journalDir(), "it is missing, and %s shows that there was a store; move that away to start an empty one", snapshots)
	}
	if !s.awaitBootstrap {
		return journal.Create(s.fs, s.journalDir(), uuid.New(), journal.Empty)
	}
	s.phase.Store(admin.PhaseEmpty)
	s.logger.Info("the data directory is empty; waiting for the operator to start a store", "dir", s.dataDir)
	select {
	case <-s.bootstrapped:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (s *server) bootstrap(_ *http.Request, request admin.BootstrapRequest) (none, error) {
	id, err := uuid.Parse(request.StoreID)
	if err != nil {
		return none{}, refusal(http.StatusBadRequest, "storeId must be a UUID: %v", err)
	}
	return none{}, s.startStore(id, func(out io.Writer, header snapshot.Header) (*keyspace.Keyspace, error) {
		return nil, journal.Empty(out, header)
	})
}

// origin writes a store's first snapshot under the given header, whose totals it completes. If it has
// loaded that data on the way, it returns the keyspace, which spares a second load.
type origin func(out io.Writer, header snapshot.Header) (*keyspace.Keyspace, error)

// startStore starts a store of one member on a server in PhaseEmpty, where it stays after a failure.
func (s *server) startStore(id uuid.UUID, from origin) error {
	s.bootstrapping.Lock()
	defer s.bootstrapping.Unlock()
	if s.currentPhase() == admin.PhaseEmpty {
		var loaded *keyspace.Keyspace
		if err := journal.Create(s.fs, s.journalDir(), id, func(out io.Writer, header snapshot.Header) (err error) {
			loaded, err = from(out, header)
			return err
		}); err != nil {
			// A store that is not durably there must not be found by the next attempt.
			return fmt.Errorf("starting a store: %w", errors.Join(err, s.fs.Remove(s.journalDir())))
		}
		s.loaded.Store(loaded)
		s.bootstrapID = id.String()
		s.phase.Store(admin.PhaseLoading)
		close(s.bootstrapped)
	}
	current := s.bootstrapID
	if st := s.store.Load(); st != nil {
		current = st.journal.StoreID().String()
	}
	switch current {
	case id.String():
		return nil
	case "":
		return s.notServing()
	}
	return refusal(http.StatusConflict, "this server holds store %s", current)
}
