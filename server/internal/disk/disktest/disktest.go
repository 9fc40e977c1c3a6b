// Package disktest is a disk in memory that can fill up, fail, and lose what was not synced.
package disktest

import (
	"cmp"
	"errors"
	"io"
	"io/fs"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"

	"github.com/setstore/setstore/server/internal/disk"
)

const sector = 512

// ErrPowerCut is what every call returns after the power is cut.
var ErrPowerCut = errors.New("the power is cut")

// Disk implements disk.FS. Its paths are absolute.
type Disk struct {
	mu   sync.Mutex
	root *node
	// capacity is zero for no limit.
	capacity int64
	// fuse counts down the changes until the power is cut. It is negative when none is planned.
	fuse     int
	syncHook func(path string) error
}

// node is a file or a directory, as it is and as it was last synced.
type node struct {
	data, syncedData       []byte
	entries, syncedEntries map[string]*node
	locked                 bool
}

func newDirectory() *node {
	return &node{entries: map[string]*node{}, syncedEntries: map[string]*node{}}
}

// New returns an empty disk.
func New() *Disk { return &Disk{root: newDirectory(), fuse: -1} }

// SetCapacity limits the bytes of all files together, or with zero lifts the limit.
func (d *Disk) SetCapacity(bytes int64) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.capacity = bytes
}

// Used returns the bytes of all files together.
func (d *Disk) Used() int64 {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.root.size()
}

func (n *node) size() int64 {
	size := int64(len(n.data))
	for _, child := range n.entries {
		size += child.size()
	}
	return size
}

// OnSync has hook called before each sync of a file, which it can delay or fail.
func (d *Disk) OnSync(hook func(path string) error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.syncHook = hook
}

// CutPowerAfter lets so many more changes and syncs through, and fails everything from then on.
func (d *Disk) CutPowerAfter(changes int) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.fuse = changes
}

// Reboot cuts the power and returns the disk as it comes back: with all that was synced, and of each
// other sector and directory entry either the old or the new state, as rng decides.
func (d *Disk) Reboot(rng *rand.Rand) *Disk {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.fuse = 0
	// Losing all and losing nothing are the likeliest outcomes, and the mixed ones the most telling.
	odds := []float64{0, 0.5, 0.9, 1}[rng.IntN(4)]
	return &Disk{root: d.root.survivor(func() bool { return rng.Float64() < odds }), capacity: d.capacity, fuse: -1}
}

func (n *node) survivor(survives func() bool) *node {
	if n.entries == nil {
		data := slices.Clone(n.syncedData)
		if survives() {
			data = resize(data, int64(len(n.data)))
		}
		for at := 0; at < min(len(data), len(n.data)); at += sector {
			if survives() {
				copy(data[at:min(at+sector, len(data))], n.data[at:])
			}
		}
		return &node{data: data, syncedData: slices.Clone(data)}
	}
	after := newDirectory()
	// Both names of a rename share one fate.
	fates := map[*node]bool{}
	for _, name := range sortedNames(n.entries, n.syncedEntries) {
		child, current := n.syncedEntries[name], n.entries[name]
		subject := cmp.Or(current, child)
		if _, decided := fates[subject]; !decided {
			fates[subject] = survives()
		}
		if fates[subject] {
			child = current
		}
		if child != nil {
			after.entries[name] = child.survivor(survives)
			after.syncedEntries[name] = after.entries[name]
		}
	}
	return after
}

func sortedNames(directories ...map[string]*node) (names []string) {
	for _, entries := range directories {
		for name := range entries {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func resize(data []byte, size int64) []byte {
	return append(data[:min(int64(len(data)), size)], make([]byte, max(size-int64(len(data)), 0))...)
}

// do runs an operation under the lock, unless the power is cut.
func (d *Disk) do(op, path string, changes bool, work func() error) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	err := ErrPowerCut
	if d.fuse != 0 {
		if changes && d.fuse > 0 {
			d.fuse--
		}
		err = work()
	}
	if err == nil || errors.Is(err, io.EOF) {
		return err
	}
	return &fs.PathError{Op: op, Path: path, Err: err}
}

func (d *Disk) find(path string) *node {
	n := d.root
	for name := range strings.SplitSeq(path, "/") {
		if name != "" && n != nil {
			n = n.entries[name]
		}
	}
	return n
}

// in runs work on the directory that holds path.
func (d *Disk) in(op, path string, changes bool, work func(entries map[string]*node, name string) error) error {
	return d.do(op, path, changes, func() error {
		dir := d.find(filepath.Dir(path))
		if dir == nil {
			return syscall.ENOENT
		}
		return work(dir.entries, filepath.Base(path))
	})
}

// on runs work on what exists at path.
func (d *Disk) on(op, path string, changes bool, work func(*node) error) error {
	return d.do(op, path, changes, func() error {
		if n := d.find(path); n != nil {
			return work(n)
		}
		return syscall.ENOENT
	})
}

// Create implements disk.FS.
func (d *Disk) Create(path string) (disk.File, error) {
	f := &file{disk: d, path: path, node: new(node)}
	return f, d.in("create", path, true, func(entries map[string]*node, name string) error {
		entries[name] = f.node
		return nil
	})
}

// Open implements disk.FS.
func (d *Disk) Open(path string) (disk.File, error) {
	f := &file{disk: d, path: path}
	return f, d.on("open", path, false, func(n *node) error {
		f.node = n
		return nil
	})
}

// Remove implements disk.FS.
func (d *Disk) Remove(path string) error {
	err := d.in("remove", path, true, func(entries map[string]*node, name string) error {
		delete(entries, name)
		return nil
	})
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

// Rename implements disk.FS, within one directory.
func (d *Disk) Rename(from, to string) error {
	return d.in("rename", from, true, func(entries map[string]*node, name string) error {
		if entries[name] == nil {
			return syscall.ENOENT
		}
		entries[filepath.Base(to)] = entries[name]
		delete(entries, name)
		return nil
	})
}

// MakeDir implements disk.FS.
func (d *Disk) MakeDir(path string) error {
	return d.do("mkdir", path, true, func() error {
		n := d.root
		for name := range strings.SplitSeq(strings.Trim(path, "/"), "/") {
			if n.entries[name] == nil {
				n.entries[name] = newDirectory()
			}
			n = n.entries[name]
		}
		return nil
	})
}

// List implements disk.FS.
func (d *Disk) List(dir string) (names []string, err error) {
	err = d.on("list", dir, false, func(n *node) error {
		names = sortedNames(n.entries)
		return nil
	})
	return names, err
}

// SyncDir implements disk.FS.
func (d *Disk) SyncDir(dir string) error {
	return d.on("sync", dir, true, func(n *node) error {
		clear(n.syncedEntries)
		for name, child := range n.entries {
			n.syncedEntries[name] = child
		}
		return nil
	})
}

// Lock implements disk.FS.
func (d *Disk) Lock(path string) (io.Closer, error) {
	f := &file{disk: d, path: path, holdsLock: true}
	return f, d.in("lock", path, false, func(entries map[string]*node, name string) error {
		if entries[name] == nil {
			entries[name] = new(node)
		}
		if f.node = entries[name]; f.node.locked {
			return disk.ErrLocked
		}
		f.node.locked = true
		return nil
	})
}
