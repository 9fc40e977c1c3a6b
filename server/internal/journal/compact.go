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
	firstCompactionRetry = time.Second
	lastCompactionRetry  = 5 * time.Minute
	// fullCompactionRetry is the longest pause on a full volume, where deletes may have made the data fit.
	fullCompactionRetry = 10 * time.Second
)

// compaction is the state of writing a snapshot that replaces the log before it.
type compaction struct {
	// done is nil unless a snapshot is being written.
	done   chan compactionOutcome
	cancel context.CancelFunc
	// The snapshot will replace this much of the journal's LogBytes and spent.
	coversBytes, coversWork int64
	backoff                 time.Duration
	endedAt                 time.Time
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
// compacting in proportion to the writes, or once the volume is full.
func (j *Journal) compactIfDue() error {
	c := &j.compaction
	if c.done != nil {
		return nil
	}
	j.host.Lock()
	weight, threshold, pause := j.stats.LogBytes+j.spent, max(j.config.CompactAfter, j.stats.SnapshotBytes), c.backoff
	j.host.Unlock()
	if j.full != nil {
		threshold, pause = 1, min(max(pause, firstCompactionRetry), fullCompactionRetry)
	}
	if weight < threshold || time.Since(c.endedAt) < pause {
		return nil
	}
	cut, err := j.cut()
	if err != nil {
		return err
	}
	if err := j.rotate(cut.Header.Index + 1); disk.IsFull(err) {
		j.host.ViewClosed()
		j.finishCompaction(compactionOutcome{err: err})
		return nil
	} else if err != nil {
		return fmt.Errorf("starting a log file: %w", err)
	}

	j.host.Lock()
	c.coversBytes, c.coversWork, j.stats.Compacting = j.stats.LogBytes, j.spent, true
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
	c.done, c.endedAt = nil, time.Now()
	if outcome.err != nil {
		c.backoff = min(max(2*c.backoff, firstCompactionRetry), lastCompactionRetry)
		j.config.Logger.Error("could not compact the log", "error", outcome.err)
	} else {
		c.backoff = 0
		j.config.Logger.Info("compacted the log", "logBytes", c.coversBytes, "snapshotBytes", outcome.size)
	}

	j.host.Lock()
	defer j.host.Unlock()
	j.stats.Compacting, j.stats.CompactionError = false, outcome.err
	if outcome.err == nil {
		j.stats.LogBytes, j.spent = j.stats.LogBytes-c.coversBytes, j.spent-c.coversWork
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
