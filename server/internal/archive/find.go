package archive

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/setstore/setstore/server/admin"
	"github.com/setstore/setstore/server/internal/bucket"
	"github.com/setstore/setstore/server/internal/snapshot"
)

const (
	// maxPreamble is more than a description or a snapshot's header takes.
	maxPreamble   = 256 << 10
	parallelReads = 8
)

// Describe returns the description of the snapshot at key. It is zero for one that was put there without.
func Describe(ctx context.Context, from *bucket.Bucket, key string) (described admin.Snapshot, err error) {
	key = strings.TrimSuffix(key, snapshot.DataSuffix) + snapshot.DescriptionSuffix
	err = readStart(ctx, from, key, func(in io.Reader) error {
		if json.NewDecoder(in).Decode(&described) != nil || described.SHA256 == "" {
			return errors.New("it does not describe a snapshot; remove it to restore by the snapshot's own checksums")
		}
		return nil
	})
	if bucket.IsMissing(err) {
		err = nil
	}
	return described, err
}

// Latest returns the key of the newest snapshot in the folders inside parent. It goes by the time in
// each, since copying a bucket changes the objects' own. It fails rather than pass over one that it
// cannot read, which may be the newest.
func Latest(ctx context.Context, from *bucket.Bucket, parent string) (string, error) {
	keys, err := candidates(ctx, from, parent)
	if err != nil {
		return "", err
	}
	if len(keys) == 0 {
		return "", snapshot.Fail(admin.CauseMissing, "there is no snapshot in %s/", from.URL(parent))
	}
	times := make([]time.Time, len(keys))
	reads, ctx := errgroup.WithContext(ctx)
	reads.SetLimit(parallelReads)
	for i, key := range keys {
		reads.Go(func() (err error) {
			times[i], err = takenAt(ctx, from, key)
			return err
		})
	}
	if err := reads.Wait(); err != nil {
		return "", err
	}
	return keys[slices.Index(times, slices.MaxFunc(times, time.Time.Compare))], nil
}

// candidates leaves out what lies deeper, which is another store's under a longer prefix.
func candidates(ctx context.Context, from *bucket.Bucket, parent string) (keys []string, err error) {
	listed, err := from.List(ctx, parent+"/")
	for _, key := range listed {
		if stem, ok := stemOf(key); ok && strings.Count(strings.TrimPrefix(stem, parent+"/"), "/") == 1 {
			keys = append(keys, stem+snapshot.DataSuffix)
		}
	}
	slices.Sort(keys)
	return slices.Compact(keys), err
}

func takenAt(ctx context.Context, from *bucket.Bucket, key string) (time.Time, error) {
	if described, err := Describe(ctx, from, key); err == nil && !described.TakenAt.IsZero() {
		return described.TakenAt, nil
	}
	var header snapshot.Header
	err := readStart(ctx, from, key, func(in io.Reader) (err error) {
		header, err = snapshot.ReadHeader(in)
		return err
	})
	return header.TakenAt, err
}

// readStart calls parse with the start of an object, which is damaged if parse fails.
func readStart(ctx context.Context, from *bucket.Bucket, key string, parse func(io.Reader) error) error {
	object, err := from.Get(ctx, key)
	if err != nil {
		return err
	}
	defer object.Close()
	start, err := io.ReadAll(io.LimitReader(object, maxPreamble))
	if err != nil {
		return err
	}
	if err := parse(bytes.NewReader(start)); err != nil {
		return snapshot.Fail(admin.CauseDamaged, "%s is damaged: %w", from.URL(key), err)
	}
	return nil
}
