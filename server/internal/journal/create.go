package journal

import (
	"context"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"path/filepath"
	"time"

	"github.com/google/uuid"

	"github.com/setstore/setstore/server/internal/disk"
	"github.com/setstore/setstore/server/internal/keyspace"
	"github.com/setstore/setstore/server/internal/snapshot"
	"github.com/setstore/setstore/server/internal/wal"
)

// NewMemberID returns an id for a new disk. Raft keeps zero and the top of the range for itself.
func NewMemberID() uint64 { return 1 + rand.Uint64N(math.MaxInt64) }

// Empty writes the first snapshot of a store with no data.
func Empty(out io.Writer, header snapshot.Header) error {
	_, err := snapshot.Write(context.Background(), out, snapshot.NewCut(header, keyspace.New().View()))
	return err
}

// Create starts a store with one member in the configured directory, which must not exist. first
// writes its data.
func Create(config Config, identity wal.Identity, first func(io.Writer, snapshot.Header) error) error {
	header := snapshot.Header{StoreID: identity.StoreID, Term: 1, Index: 1, Voters: []uint64{identity.MemberID}, TakenAt: time.Now().UTC()}
	return create(config, identity, func(path string) (snapshot.Header, error) {
		return header, disk.WriteFile(config.FS, path, func(out io.Writer) error { return first(out, header) })
	})
}

// Join is Create for a learner of a running store, from a snapshot that names it.
func Join(config Config, identity wal.Identity, in io.Reader) error {
	return create(config, identity, func(path string) (snapshot.Header, error) {
		header, _, err := receiveSnapshot(config.FS, path, in, identity)
		return header, err
	})
}

// create makes the directory appear whole or not at all, so whatever is missing from it later is damage.
func create(config Config, identity wal.Identity, writeSnapshot func(path string) (snapshot.Header, error)) (err error) {
	files, parent, staging := config.FS, filepath.Dir(config.Dir), config.Dir+".new"
	defer func() { err = errors.Join(err, files.Remove(staging)) }()
	if err := errors.Join(files.Remove(staging), files.MakeDir(staging), disk.SyncAncestors(files, parent)); err != nil {
		return err
	}
	header, err := writeSnapshot(fetchedPath(staging))
	if err != nil {
		return err
	}
	if err := files.Rename(fetchedPath(staging), snapshotFiles(files, staging).Path(header.Index)); err != nil {
		return err
	}
	state := wal.State{Term: header.Term, Commit: header.Index}
	if err := wal.Create(files, staging, identity, header.Index+1, state, config.bytes(usualRoom)); err != nil {
		return err
	}
	if err := files.Rename(staging, config.Dir); err != nil {
		return err
	}
	if err := files.SyncDir(parent); err != nil {
		// A store that is not durably there must not be found by the next attempt.
		return errors.Join(err, files.Remove(config.Dir))
	}
	return nil
}

func successorDir(dir string) string { return dir + ".next" }

// Refound makes a journal the only member of a new store. That has every entry of the log, since one
// that is not known to be committed may have been acknowledged all the same.
func Refound(ctx context.Context, config Config, identity wal.Identity) error {
	keys := keyspace.New()
	j, uncommitted, err := open(ctx, config, keys)
	if err != nil {
		return err
	}
	if err := j.log.Close(); err != nil {
		return err
	}
	for _, entry := range uncommitted {
		if err := applyBatch(keys, entry); err != nil {
			return disk.Damaged(config.Dir, "%w", err)
		}
	}
	successor := config
	successor.Dir = successorDir(config.Dir)
	if err := Create(successor, identity, func(out io.Writer, header snapshot.Header) error {
		_, err := snapshot.Write(ctx, out, snapshot.NewCut(header, keys.View()))
		return err
	}); err != nil {
		return err
	}
	return settle(config)
}

// settle puts a journal's successor in its place, if there is one.
func settle(config Config) error {
	files, parent := config.FS, filepath.Dir(config.Dir)
	if exists, err := disk.Exists(files, successorDir(config.Dir)); !exists {
		return err
	}
	for _, step := range []func() error{
		func() error { return files.SyncDir(parent) },
		func() error { return files.Remove(config.Dir) },
		func() error { return files.SyncDir(parent) },
		func() error { return files.Rename(successorDir(config.Dir), config.Dir) },
		func() error { return files.SyncDir(parent) },
	} {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

// Find returns the id of the store in the configured directory, or uuid.Nil if there is none.
func Find(config Config) (uuid.UUID, error) {
	if err := settle(config); err != nil {
		return uuid.Nil, err
	}
	if exists, err := disk.Exists(config.FS, config.Dir); !exists {
		return uuid.Nil, err
	}
	index, err := newestSnapshot(config.FS, config.Dir)
	if err != nil {
		return uuid.Nil, err
	}
	header, _, err := readSnapshot(context.Background(), config.FS, config.Dir, index, nil)
	return header.StoreID, err
}
