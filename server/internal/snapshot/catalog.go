package snapshot

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/setstore/setstore/server/admin"
	"github.com/setstore/setstore/server/internal/census"
	"github.com/setstore/setstore/server/internal/disk"
)

// Dir is where named snapshots lie in a data directory. NAME.snap is complete once NAME.json describes it.
const Dir = "snapshots"

const (
	dataSuffix        = ".snap"
	descriptionSuffix = ".json"
)

// Source calls use with the store as it is now.
type Source func(ctx context.Context, use func(Cut) error) error

// Catalog takes, describes and deletes the named snapshots of a data directory.
type Catalog struct {
	fs     disk.FS
	dir    string
	source Source
	logger *slog.Logger
	// turn lets one snapshot be written at a time, since each holds a view.
	turn chan struct{}

	mu sync.Mutex
	// jobs holds the snapshots that are running or have failed.
	jobs   map[string]*job
	closed bool
}

type job struct {
	cancel context.CancelFunc
	done   chan struct{}
	// err is guarded by the catalog's lock.
	err error
}

// OpenCatalog returns the catalog of dataDir, which must be closed.
func OpenCatalog(files disk.FS, dataDir string, source Source, logger *slog.Logger) (*Catalog, error) {
	c := &Catalog{fs: files, dir: filepath.Join(dataDir, Dir), source: source, logger: logger, turn: make(chan struct{}, 1), jobs: map[string]*job{}}
	if err := disk.RemovePartial(files, c.dir); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	return c, nil
}

// Close stops the snapshots that are running.
func (c *Catalog) Close() {
	c.mu.Lock()
	c.closed = true
	jobs := slices.Collect(maps.Values(c.jobs))
	c.mu.Unlock()
	for _, j := range jobs {
		j.stop()
	}
}

func (j *job) stop() {
	j.cancel()
	<-j.done
}

// Start begins the named snapshot unless it is known, and describes it.
func (c *Catalog) Start(name string, largest int) (admin.Snapshot, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if known, err := c.describe(name); !errors.Is(err, fs.ErrNotExist) {
		return known, err
	}
	if c.closed {
		return admin.Snapshot{}, errors.New("the server is stopping")
	}
	ctx, cancel := context.WithCancel(context.Background())
	j := &job{cancel: cancel, done: make(chan struct{})}
	c.jobs[name] = j
	go c.run(ctx, j, name, largest)
	return c.describe(name)
}

func (c *Catalog) run(ctx context.Context, j *job, name string, largest int) {
	defer close(j.done)
	defer j.cancel()
	var err error
	select {
	case c.turn <- struct{}{}:
		err = c.take(ctx, name, largest)
		<-c.turn
	case <-ctx.Done():
		err = ctx.Err()
	}
	if err == nil {
		c.logger.Info("took a snapshot", "name", name)
	} else {
		c.logger.Error("could not take a snapshot", "name", name, "error", errors.Join(err, c.removeFiles(name)))
	}

	c.mu.Lock()
	defer c.mu.Unlock()
	// One that was stopped is forgotten, so that it can be asked for again.
	if j.err = err; err == nil || ctx.Err() != nil {
		delete(c.jobs, name)
	}
}

func (c *Catalog) take(ctx context.Context, name string, largest int) error {
	if err := errors.Join(c.fs.MakeDir(c.dir), c.fs.SyncDir(filepath.Dir(c.dir))); err != nil {
		return err
	}
	result := admin.Snapshot{Name: name, State: admin.SnapshotCompleted, Path: filepath.Join(Dir, name+dataSuffix)}
	hash := sha256.New()
	err := disk.WriteFile(c.fs, c.path(name, dataSuffix), func(out io.Writer) error {
		return c.source(ctx, func(cut Cut) (err error) {
			h := cut.Header
			result.StoreID, result.Revision, result.TakenAt = h.StoreID.String(), h.Revision, h.TakenAt
			result.Sets, result.Members, result.Largest = h.Sets, h.Members, census.Largest(cut.View, largest)
			result.SizeBytes, err = Write(ctx, io.MultiWriter(out, hash), cut)
			return err
		})
	})
	if err != nil {
		return err
	}
	result.SHA256, result.CompletedAt = hex.EncodeToString(hash.Sum(nil)), time.Now().UTC()
	return disk.WriteFile(c.fs, c.path(name, descriptionSuffix), func(out io.Writer) error { return json.NewEncoder(out).Encode(result) })
}

// Describe returns the state of a snapshot, or fs.ErrNotExist.
func (c *Catalog) Describe(name string) (admin.Snapshot, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.describe(name)
}

func (c *Catalog) describe(name string) (admin.Snapshot, error) {
	failed := func(err error) (admin.Snapshot, error) {
		return admin.Snapshot{Name: name, State: admin.SnapshotFailed, Error: err.Error()}, nil
	}
	if j := c.jobs[name]; j != nil && j.err != nil {
		return failed(j.err)
	} else if j != nil {
		return admin.Snapshot{Name: name, State: admin.SnapshotRunning}, nil
	}
	var result admin.Snapshot
	path := c.path(name, descriptionSuffix)
	err := disk.ReadFile(c.fs, path, func(in *io.SectionReader) error { return json.NewDecoder(in).Decode(&result) })
	if errors.Is(err, fs.ErrNotExist) {
		return result, err
	}
	if err == nil {
		path = c.path(name, dataSuffix)
		err = disk.ReadFile(c.fs, path, func(in *io.SectionReader) error {
			if in.Size() != result.SizeBytes {
				return fmt.Errorf("it has %d bytes and was written with %d", in.Size(), result.SizeBytes)
			}
			return nil
		})
	}
	if err != nil {
		return failed(disk.Damaged(path, "%w", err))
	}
	return result, nil
}

// Names lists the snapshots in any state.
func (c *Catalog) Names() ([]string, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	files, err := c.fs.List(c.dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	names := slices.AppendSeq([]string{}, maps.Keys(c.jobs))
	for _, file := range files {
		if name, ok := strings.CutSuffix(file, dataSuffix); ok && admin.ValidSnapshotName(name) {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return slices.Compact(names), nil
}

// Delete stops and removes a snapshot.
func (c *Catalog) Delete(name string) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	for j := c.jobs[name]; j != nil && j.err == nil; j = c.jobs[name] {
		c.mu.Unlock()
		j.stop()
		c.mu.Lock()
	}
	delete(c.jobs, name)
	return c.removeFiles(name)
}

func (c *Catalog) removeFiles(name string) error {
	if err := c.fs.Remove(c.path(name, descriptionSuffix)); err != nil {
		return err
	}
	return c.fs.Remove(c.path(name, dataSuffix))
}

func (c *Catalog) path(name, suffix string) string { return filepath.Join(c.dir, name+suffix) }
