package snapshot

import (
	"cmp"
	"context"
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

	"github.com/setstore/setstore/server/admin"
	"github.com/setstore/setstore/server/internal/disk"
)

// Dir is where named snapshots lie in a data directory. NAME.snap is complete once NAME.json describes it.
const Dir = "snapshots"

// The suffixes of a named snapshot's two files.
const (
	DataSuffix        = ".snap"
	DescriptionSuffix = ".json"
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
	// jobs holds the snapshots that are running, have failed or lie elsewhere.
	jobs   map[string]*job
	closed bool
}

type job struct {
	cancel context.CancelFunc
	done   chan struct{}
	// state is guarded by the catalog's lock.
	state admin.Snapshot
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

// Start begins the named snapshot unless it is known, and describes it. It goes to the volume if remote is nil.
func (c *Catalog) Start(name string, largest int, remote Destination) (admin.Snapshot, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if known, err := c.describe(name); !errors.Is(err, fs.ErrNotExist) {
		return known, err
	}
	if c.closed {
		return admin.Snapshot{}, errors.New("the server is stopping")
	}
	ctx, cancel := context.WithCancel(context.Background())
	j := &job{cancel: cancel, done: make(chan struct{}), state: admin.Snapshot{Name: name, State: admin.SnapshotRunning}}
	c.jobs[name] = j
	go func() {
		defer close(j.done)
		defer cancel()
		state := c.run(ctx, name, largest, cmp.Or[Destination](remote, volume{c.fs, c.dir}))
		c.mu.Lock()
		defer c.mu.Unlock()
		// One that was stopped is forgotten, so that it can be asked for again.
		if j.state = state; ctx.Err() != nil || remote == nil && state.State == admin.SnapshotCompleted {
			delete(c.jobs, name)
		}
	}()
	return j.state, nil
}

func (c *Catalog) run(ctx context.Context, name string, largest int, to Destination) (result admin.Snapshot) {
	var err error
	select {
	case c.turn <- struct{}{}:
		result, err = take(ctx, c.source, to, name, largest)
		<-c.turn
	case <-ctx.Done():
		err = ctx.Err()
	}
	if err != nil {
		c.logger.Error("could not take a snapshot", "name", name, "error", errors.Join(err, c.removeFiles(name)))
		return admin.Snapshot{Name: name, State: admin.SnapshotFailed, Cause: CauseOf(err), Error: err.Error()}
	}
	c.logger.Info("took a snapshot", "name", name, "path", result.Path)
	return result
}

// Describe returns the state of a snapshot, or fs.ErrNotExist.
func (c *Catalog) Describe(name string) (admin.Snapshot, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.describe(name)
}

func (c *Catalog) describe(name string) (admin.Snapshot, error) {
	if j := c.jobs[name]; j != nil {
		return j.state, nil
	}
	var result admin.Snapshot
	path := c.path(name, DescriptionSuffix)
	err := disk.ReadFile(c.fs, path, func(in *io.SectionReader) error { return json.NewDecoder(in).Decode(&result) })
	if errors.Is(err, fs.ErrNotExist) {
		return result, err
	}
	if err == nil {
		path = c.path(name, DataSuffix)
		err = disk.ReadFile(c.fs, path, func(in *io.SectionReader) error {
			if in.Size() != result.SizeBytes {
				return fmt.Errorf("it has %d bytes and was written with %d", in.Size(), result.SizeBytes)
			}
			return nil
		})
	}
	if err != nil {
		return admin.Snapshot{Name: name, State: admin.SnapshotFailed, Cause: admin.CauseDamaged, Error: disk.Damaged(path, "%w", err).Error()}, nil
	}
	return result, nil
}

// ReadFile calls read with the bytes of a snapshot on the volume, or returns fs.ErrNotExist.
func (c *Catalog) ReadFile(name string, read func(*io.SectionReader) error) error {
	return disk.ReadFile(c.fs, c.path(name, DataSuffix), read)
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
		if name, ok := strings.CutSuffix(file, DataSuffix); ok && admin.ValidSnapshotName(name) {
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
	for j := c.jobs[name]; j != nil && j.state.State == admin.SnapshotRunning; j = c.jobs[name] {
		c.mu.Unlock()
		j.stop()
		c.mu.Lock()
	}
	delete(c.jobs, name)
	return c.removeFiles(name)
}

func (c *Catalog) removeFiles(name string) error {
	if err := c.fs.Remove(c.path(name, DescriptionSuffix)); err != nil {
		return err
	}
	return c.fs.Remove(c.path(name, DataSuffix))
}

func (c *Catalog) path(name, suffix string) string { return filepath.Join(c.dir, name+suffix) }
