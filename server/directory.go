package server

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"time"

	"github.com/google/uuid"

	"github.com/setstore/setstore/server/admin"
	"github.com/setstore/setstore/server/internal/disk"
	"github.com/setstore/setstore/server/internal/journal"
	"github.com/setstore/setstore/server/internal/keyspace"
	"github.com/setstore/setstore/server/internal/snapshot"
	"github.com/setstore/setstore/server/internal/wal"
)

// prepareDirectory returns once the directory holds a store that may be served.
func (s *server) prepareDirectory(life context.Context, order order) error {
	if err := s.carryOut(life, order); err != nil {
		return err
	}
	id, err := journal.Find(s.journalConfig())
	if err == nil && id == uuid.Nil {
		if err = s.fillDirectory(life, order); err == nil {
			id, err = journal.Find(s.journalConfig())
		}
	}
	if err == nil && id != order.storeID {
		err = s.awaitOwnStore(life, id)
	}
	if err != nil {
		return err
	}
	s.advance(life, func(now *standing) { now.phase, now.storeID, now.joinError = admin.PhaseLoading, id, "" })
	return s.fs.Remove(s.discardedDir())
}

func (s *server) carryOut(life context.Context, order order) error {
	if order.discard {
		s.update(func(now *standing) { now.storeID = uuid.Nil })
		return s.discard(order.storeID)
	}
	if !order.refound {
		return nil
	}
	var failure string
	if err := s.refound(life, order.storeID); err != nil {
		s.logger.Error("could not recover the store", "error", err)
		failure = err.Error()
	}
	s.update(func(now *standing) { now.recoverError = failure })
	return nil
}

func (s *server) refound(ctx context.Context, id uuid.UUID) error {
	former, err := journal.Find(s.journalConfig())
	if err == nil && former == uuid.Nil {
		err = fmt.Errorf("%s holds no store to recover", s.dataDir)
	}
	if err == nil {
		err = journal.Refound(ctx, s.journalConfig(), newIdentity(id))
	}
	if err == nil {
		s.logger.Warn("made this member the only one of a new store; the others must join with empty directories", "former", former, "id", id)
	}
	return err
}

func newIdentity(store uuid.UUID) wal.Identity {
	return wal.Identity{StoreID: store, MemberID: journal.NewMemberID()}
}

// discardedDir exists from when a journal is given up until another takes its place.
func (s *server) discardedDir() string { return filepath.Join(s.dataDir, "discarded") }

// discard deletes the journal. Named snapshots stay: they are backups, and may be all that is left of a store.
func (s *server) discard(successor uuid.UUID) error {
	doomed := s.journalDir() + ".old"
	if err := errors.Join(s.fs.Remove(doomed), s.fs.MakeDir(s.discardedDir()), s.fs.SyncDir(s.dataDir)); err != nil {
		return err
	}
	if exists, err := disk.Exists(s.fs, s.journalDir()); !exists {
		return err
	}
	s.logger.Warn("deleting this member's old data, to join a store", "dir", s.dataDir, "id", successor)
	if err := errors.Join(s.fs.Rename(s.journalDir(), doomed), s.fs.SyncDir(s.dataDir)); err != nil {
		return err
	}
	return s.fs.Remove(doomed)
}

// fillDirectory starts a store in a directory that has never held one, joins one, or waits for the operator.
func (s *server) fillDirectory(life context.Context, order order) error {
	snapshots := filepath.Join(s.dataDir, snapshot.Dir)
	hasSnapshots, err := disk.Exists(s.fs, snapshots)
	discarded, otherErr := disk.Exists(s.fs, s.discardedDir())
	switch err := errors.Join(err, otherErr, s.fs.Remove(s.journalDir()+".old")); {
	case err != nil:
		return err
	case hasSnapshots && !discarded:
		return disk.Damaged(s.journalDir(), "it is missing, and %s shows that there was a store; move that away to start an empty one", snapshots)
	case order.join != nil:
		return s.joinStore(life, order)
	case s.awaitBootstrap || discarded:
		s.logger.Info("the data directory is empty; waiting for the operator to start a store", "dir", s.dataDir)
		return s.idle(life, admin.PhaseEmpty)
	}
	if wanted, err := s.wantedStore(); err != nil {
		return err
	} else if wanted != uuid.Nil {
		return fmt.Errorf("%s is empty, and --store-id-file names store %s; give --join to copy that from its members", s.dataDir, wanted)
	}
	return journal.Create(s.journalConfig(), newIdentity(uuid.New()), journal.Empty)
}

// wantedStore returns uuid.Nil if any store will do.
func (s *server) wantedStore() (uuid.UUID, error) {
	if s.storeIDFile == "" {
		return uuid.Nil, nil
	}
	text, err := readTextFile(s.storeIDFile)
	if text = bytes.TrimSpace(text); errors.Is(err, os.ErrNotExist) || err == nil && len(text) == 0 {
		return uuid.Nil, nil
	}
	var id uuid.UUID
	if err == nil {
		id, err = uuid.ParseBytes(text)
	}
	if err != nil {
		return id, fmt.Errorf("--store-id-file %s: %w", s.storeIDFile, err)
	}
	return id, nil
}

// awaitOwnStore keeps the disks of a former store from forming a majority and serving its old data.
func (s *server) awaitOwnStore(life context.Context, held uuid.UUID) error {
	for warned := false; ; warned = true {
		wanted, err := s.wantedStore()
		if err != nil || wanted == uuid.Nil || wanted == held {
			return err
		}
		if !warned {
			s.logger.Error("the directory holds another store than --store-id-file names, and is not served", "holds", held, "wanted", wanted)
			s.advance(life, func(now *standing) { now.phase, now.storeID = admin.PhaseForeign, held })
		}
		if err := pause(life, time.Second); err != nil {
			return err
		}
	}
}

func pause(ctx context.Context, length time.Duration) error {
	select {
	case <-time.After(length):
	case <-ctx.Done():
	}
	return ctx.Err()
}

func parseStoreID(field, text string) (uuid.UUID, error) {
	id, err := uuid.Parse(text)
	if err != nil || id == uuid.Nil {
		return id, refusal(http.StatusBadRequest, "%s must be a UUID, and is %.100q", field, text)
	}
	return id, nil
}

func (s *server) bootstrap(_ *http.Request, request admin.BootstrapRequest) (none, error) {
	id, err := parseStoreID("storeId", request.StoreID)
	if err != nil {
		return none{}, err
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
	s.ordering.Lock()
	defer s.ordering.Unlock()
	switch now := s.standing(); {
	case now.storeID == id:
		return nil
	case now.storeID != uuid.Nil:
		return refusal(http.StatusConflict, "this server holds store %s", now.storeID)
	case now.phase != admin.PhaseEmpty:
		return s.notServing()
	}
	var loaded *keyspace.Keyspace
	if err := journal.Create(s.journalConfig(), newIdentity(id), func(out io.Writer, header snapshot.Header) (err error) {
		loaded, err = from(out, header)
		return err
	}); err != nil {
		return fmt.Errorf("starting a store: %w", err)
	}
	s.give(order{storeID: id, loaded: loaded}, admin.PhaseLoading)
	s.update(func(now *standing) { now.storeID = id })
	return nil
}
