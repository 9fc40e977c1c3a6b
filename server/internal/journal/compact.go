package journal

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/setstore/setstore/server/internal/disk"
	"github.com/setstore/setstore/server/internal/snapshot"
	"github.com/setstore/setstore/server/internal/wal"
)

const (
	firstCompactionRetry = 5 * time.Second
	lastCompactionRetry  = 5 * time.Minute
)

// compaction is the state of writing a snapshot that replaces the log before it.
type compaction struct {
	// done is nil unless a snapshot is being written.
	done   chan compactionOutcome
	cancel context.CancelFunc
	// covers is the LogBytes that the snapshot will replace.
	covers  int64
	backoff time.Duration
	retryAt time.Time
}

type compactionOutcome struct {
	size int64
	err  error
}

func (c *compaction) stop() {
	if c.done != nil {
		c.cancel()
		<-c.done
	}
}

func snapshotFiles(fs disk.FS, dir string) disk.Series {
	return disk.Series{FS: fs, Dir: dir, Prefix: "snapshot-", Suffix: ".snap"}
}

// compactIfDue starts a compaction once the log outweighs the last snapshot, which keeps the cost of
// compacting in proportion to the writes.
func (j *Journal) compactIfDue() error {
	c := &j.compaction
	if c.done != nil {
		return nil
	}
	j.host.Lock()
	due := j.stats.LogBytes+j.space.spent >= max(j.config.CompactAfter, j.stats.SnapshotBytes)
	j.host.Unlock()
	if !due || time.Now().Before(c.retryAt) {
		return nil
	}
	cut, err := j.cut()
	if err != nil {
		return err
	}
	if err := j.log.Rotate(cut.Header.Index + 1); disk.IsFull(err) {
		j.host.ViewClosed()
		j.finishCompaction(compactionOutcome{err: err})
		return nil
	} else if err != nil {
		return fmt.Errorf("starting a log file: %w", err)
	}

	j.host.Lock()
	c.covers, j.space.spent, j.stats.Compacting = j.stats.LogBytes, 0, true
	j.host.Unlock()
	ctx, cancel := context.WithCancel(context.Background())
	c.done, c.cancel = make(chan compactionOutcome, 1), cancel
	go func(done chan<- compactionOutcome) {
		defer cancel()
		index := cut.Header.Index
		size, err := writeSnapshot(ctx, j.config.FS, j.config.Dir, cut)
		j.host.ViewClosed()
		if err == nil {
			err = removeSuperseded(j.config.FS, j.config.Dir, index)
		}
		done <- compactionOutcome{size, err}
	}(c.done)
	return nil
}

func (j *Journal) finishCompaction(outcome compactionOutcome) {
	c := &j.compaction
	c.done = nil
	if outcome.err != nil {
		c.backoff = min(max(2*c.backoff, firstCompactionRetry), lastCompactionRetry)
		c.retryAt = time.Now().Add(c.backoff)
		j.config.Logger.Error("could not compact the log", "error", outcome.err, "retryIn", c.backoff)
	} else {
		c.backoff = 0
		j.config.Logger.Info("compacted the log", "logBytes", c.covers, "snapshotBytes", outcome.size)
	}

	j.host.Lock()
	defer j.host.Unlock()
	j.stats.Compacting, j.stats.CompactionError = false, outcome.err
	if outcome.err == nil {
		j.stats.LogBytes -= c.covers
		j.stats.SnapshotBytes, j.stats.SnapshotAt = outcome.size, time.Now()
	}
}

func writeSnapshot(ctx context.Context, fs disk.FS, dir string, cut snapshot.Cut) (size int64, err error) {
	err = disk.WriteFile(fs, snapshotFiles(fs, dir).Path(cut.Header.Index), func(out io.Writer) error {
		size, err = snapshot.Write(ctx, out, cut)
		return err
	})
	return size, err
}

// removeSuperseded deletes what the durable snapshot at index has replaced.
func removeSuperseded(fs disk.FS, dir string, index uint64) error {
	return errors.Join(snapshotFiles(fs, dir).RemoveBefore(index), wal.RemoveBefore(fs, dir, index+1))
}
