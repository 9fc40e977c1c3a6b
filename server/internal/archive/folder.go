// Package archive keeps snapshots in a bucket. A store writes to a folder of its own, in which a
// snapshot is the same two files as on a volume.
package archive

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/setstore/setstore/server/admin"
	"github.com/setstore/setstore/server/internal/bucket"
	"github.com/setstore/setstore/server/internal/snapshot"
)

// Folder is one store's part of a bucket. It reaches nothing outside it.
type Folder struct {
	Bucket *bucket.Bucket
	// Path has no slash at either end.
	Path string
	// MostBytes is the largest file that Put must be able to store.
	MostBytes int64
	// Pressed tells Put that writes are waiting for the memory which a snapshot holds.
	Pressed func() bool
}

// ValidPath reports whether text can be a folder's path or an object's key.
func ValidPath(text string) bool { return text != "." && fs.ValidPath(text) }

// Put stores a file and returns its key.
func (f Folder) Put(ctx context.Context, file string, fill func(io.Writer) error) (string, error) {
	defer f.Bucket.Close()
	key := path.Join(f.Path, file)
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	err := f.Bucket.Put(ctx, key, f.MostBytes, func(out io.Writer) error {
		watched := &progress{Writer: out}
		filling, stop := context.WithCancel(ctx)
		defer stop()
		go watched.watch(filling, f.Pressed, cancel)
		return fill(watched)
	})
	if cause := context.Cause(ctx); err != nil && errors.Is(cause, errHoldsUpWrites) {
		err = cause
	}
	return key, err
}

// Sweep removes the named snapshots, and lists the others.
func (f Folder) Sweep(ctx context.Context, remove, expect []string) (result admin.Sweep, err error) {
	if err := f.removeObjects(ctx, remove); err != nil {
		return result, err
	}
	keys, err := f.Bucket.List(ctx, f.Path+"/")
	if err != nil {
		return result, err
	}
	whole := map[string]bool{}
	for _, key := range keys {
		if name, ok := f.nameOf(key); ok {
			whole[name] = whole[name] || strings.HasSuffix(key, snapshot.DataSuffix)
		}
	}
	for _, upload := range f.Bucket.Uploads(ctx, f.Path+"/") {
		if name, ok := f.nameOf(upload.Key); ok && slices.Contains(remove, name) {
			if err := f.Bucket.Abort(ctx, upload); err != nil {
				return result, err
			}
		} else if ok && !whole[name] {
			whole[name] = false
		}
	}
	for _, name := range slices.Sorted(maps.Keys(whole)) {
		if whole[name] {
			result.Whole = append(result.Whole, name)
		} else {
			result.Partial = append(result.Partial, name)
		}
	}
	result.Missing = slices.DeleteFunc(slices.Sorted(slices.Values(expect)), func(name string) bool { return whole[name] })
	return result, nil
}

// removeObjects takes the description first, so that none is left to promise a snapshot that is gone.
func (f Folder) removeObjects(ctx context.Context, names []string) error {
	for _, name := range names {
		for _, suffix := range []string{snapshot.DescriptionSuffix, snapshot.DataSuffix} {
			if err := f.Bucket.Remove(ctx, path.Join(f.Path, name+suffix)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (f Folder) nameOf(key string) (string, bool) {
	stem, ok := stemOf(key)
	name, inside := strings.CutPrefix(stem, f.Path+"/")
	return name, ok && inside && admin.ValidSnapshotName(name)
}

// stemOf returns the key of either file of a snapshot without its suffix.
func stemOf(key string) (string, bool) {
	suffix := path.Ext(key)
	return strings.TrimSuffix(key, suffix), suffix == snapshot.DataSuffix || suffix == snapshot.DescriptionSuffix
}
