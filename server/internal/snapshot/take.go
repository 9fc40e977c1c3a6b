package snapshot

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"io"
	"path/filepath"
	"time"

	"github.com/setstore/setstore/server/admin"
	"github.com/setstore/setstore/server/internal/census"
	"github.com/setstore/setstore/server/internal/disk"
)

// Destination is where the files of named snapshots go.
type Destination interface {
	// Put stores what fill writes, whole and only if fill succeeds, and returns the file's path.
	Put(ctx context.Context, file string, fill func(io.Writer) error) (path string, err error)
}

type volume struct {
	fs  disk.FS
	dir string
}

func (v volume) Put(_ context.Context, file string, fill func(io.Writer) error) (string, error) {
	if err := errors.Join(v.fs.MakeDir(v.dir), v.fs.SyncDir(filepath.Dir(v.dir))); err != nil {
		return "", err
	}
	return filepath.Join(Dir, file), disk.WriteFile(v.fs, filepath.Join(v.dir, file), fill)
}

// take writes a snapshot and then its description.
func take(ctx context.Context, source Source, to Destination, name string, largest int) (result admin.Snapshot, err error) {
	result = admin.Snapshot{Name: name, State: admin.SnapshotCompleted}
	hash := sha256.New()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	result.Path, err = to.Put(ctx, name+DataSuffix, func(out io.Writer) error {
		return source(ctx, func(cut Cut) (err error) {
			if cut.Valid != nil {
				// A destination that stalls must not keep the view either.
				defer context.AfterFunc(cut.Valid, cancel)()
			}
			h := cut.Header
			result.StoreID, result.Revision, result.TakenAt = h.StoreID.String(), h.Revision, h.TakenAt
			result.Sets, result.Members, result.Largest = h.Sets, h.Members, census.Largest(cut.View, largest)
			result.SizeBytes, err = Write(ctx, io.MultiWriter(out, hash), cut)
			return err
		})
	})
	if err != nil {
		return result, err
	}
	result.SHA256, result.CompletedAt = hex.EncodeToString(hash.Sum(nil)), time.Now().UTC()
	_, err = to.Put(ctx, name+DescriptionSuffix, func(out io.Writer) error { return json.NewEncoder(out).Encode(result) })
	return result, err
}
