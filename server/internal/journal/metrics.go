package journal

import (
	"slices"
	"sync"
	"time"
)

// SyncBounds are the upper bounds of Metrics.SyncCounts.
var SyncBounds = [...]time.Duration{
	250 * time.Microsecond, 500 * time.Microsecond, time.Millisecond, 2500 * time.Microsecond, 5 * time.Millisecond, 10 * time.Millisecond,
	25 * time.Millisecond, 50 * time.Millisecond, 100 * time.Millisecond, 250 * time.Millisecond, time.Second, 5 * time.Second,
}

// Metrics counts what a journal has done since it was opened.
type Metrics struct {
	// SyncCounts holds how many writes of the log, with their fsync, took longer than the bound before
	// and at most their own. The last has no bound.
	SyncCounts    [len(SyncBounds) + 1]uint64
	SyncTime      time.Duration
	LeaderChanges uint64
}

type syncTimes struct {
	mu      sync.Mutex
	metrics Metrics
}

func (s *syncTimes) add(took time.Duration) {
	bucket, _ := slices.BinarySearch(SyncBounds[:], took)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.metrics.SyncCounts[bucket]++
	s.metrics.SyncTime += took
}

// Metrics needs no lock.
func (j *Journal) Metrics() Metrics {
	j.syncs.mu.Lock()
	metrics := j.syncs.metrics
	j.syncs.mu.Unlock()
	j.leader.mu.Lock()
	defer j.leader.mu.Unlock()
	metrics.LeaderChanges = j.leader.changes
	return metrics
}
