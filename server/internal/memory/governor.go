// Package memory keeps the process close to the size of its data. The data has few pointers, so a
// collection is cheap and can run far more often than Go's default.
package memory

import (
	"context"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
	"time"

	"github.com/setstore/setstore/server/internal/tree"
)

const (
	tick = 200 * time.Millisecond
	// After restAfter ticks without allocation, the governor looks only after a collection or a rest.
	restAfter, rest = 10, time.Second
	// The collector's headroom is a tenth of the heap, and at least this much. An idle server gives it back.
	minHeadroom = 16 << 20
	// quietAllocation is the most that a server may allocate in two ticks and count as idle.
	quietAllocation = 512 << 10
	minWaste        = 1 << 20
)

// Governor tunes the collector, returns memory to the system, and knows when the heap has outgrown the limit.
type Governor struct {
	maxMemory int64
	// percent belongs to Run.
	percent int

	mu      sync.Mutex
	samples []metrics.Sample
}

type heap struct {
	// live is what the last collection kept, with the stacks.
	live      int64
	allocated int64
}

// NewGovernor returns a governor for a store whose data is limited to maxMemory, or not at all with zero.
func NewGovernor(maxMemory int64) *Governor {
	return &Governor{maxMemory: maxMemory, samples: []metrics.Sample{
		{Name: "/gc/heap/live:bytes"},
		{Name: "/memory/classes/heap/stacks:bytes"},
		{Name: "/gc/heap/allocs:bytes"},
	}}
}

func (g *Governor) read() heap {
	g.mu.Lock()
	defer g.mu.Unlock()
	metrics.Read(g.samples)
	value := func(i int) int64 { return int64(g.samples[i].Value.Uint64()) }
	return heap{live: value(0) + value(1), allocated: value(2)}
}

// Pressed reports whether the heap holds so much beside the data that it must not grow. That happens
// when views keep the old copies of much that has since been written.
func (g *Governor) Pressed() bool {
	return g.maxMemory > 0 && g.read().live > g.maxMemory*5/4+12<<20
}

// returnMemory gives the system all that is unused. Go cannot interrupt that, so a collection that began
// meanwhile would stop every goroutine until it was over.
func (g *Governor) returnMemory() {
	tree.DropSpares()
	defer g.collectAndPostpone()()
	// Its own collection frees what the first took out of pools.
	debug.FreeOSMemory()
}

// collectAndPostpone collects, and puts the next collection far beyond the heap that is left. It does not turn
// the collector off: Go takes that for a huge heap, and moves its own sparse tables to huge pages for good.
func (g *Governor) collectAndPostpone() (resume func()) {
	const farOff = 256 << 20
	runtime.GC()
	percent := debug.SetGCPercent(int(max(100*farOff/max(g.read().live, minHeadroom), 100)))
	return func() { debug.SetGCPercent(percent) }
}

// Run governs the process until ctx ends. dataBytes returns the size of the data.
func (g *Governor) Run(ctx context.Context, dataBytes func() int64) {
	if g.maxMemory > 0 {
		debug.SetMemoryLimit(g.maxMemory*29/20 + 18<<20)
	}
	collected := collections(ctx)
	var last, earlier heap
	var calm int
	// peak is the most data, and settled the bytes ever allocated, when memory was last returned or since.
	var peak, settled int64
	for {
		now, data := g.read(), dataBytes()
		g.setHeadroom(now.live)
		peak = max(peak, data)
		waste := max(minWaste, data/64)
		quiet := now.allocated-earlier.allocated < quietAllocation
		switch {
		case peak-data > max(8*minWaste, peak/4), quiet && (peak-data > waste || now.allocated-settled > waste):
			g.returnMemory()
			peak, settled = data, now.allocated
		case g.Pressed():
			// The next look must not follow at once on this collection.
			runtime.GC()
			calm = 0
		}
		if earlier, last, calm = last, now, calm+1; !quiet {
			calm = 0
		}
		if !g.pause(ctx, collected, calm > restAfter) {
			return
		}
	}
}

// pause waits for the next look, and reports whether there is to be one. It sets the headroom after each
// collection, since a small heap can grow many times over within a tick.
func (g *Governor) pause(ctx context.Context, collected <-chan struct{}, resting bool) bool {
	length := tick
	if resting {
		length = rest
	}
	for over := time.After(length); ; {
		select {
		case <-ctx.Done():
			return false
		case <-over:
			return true
		case <-collected:
			if g.setHeadroom(g.read().live); resting {
				return true
			}
		}
	}
}

func (g *Governor) setHeadroom(live int64) {
	if want := int(min(max(100*minHeadroom/max(live, 1), 10), 400)); want != g.percent {
		g.percent = want
		debug.SetGCPercent(want)
	}
}

// collections is signalled after each collection, until ctx ends.
func collections(ctx context.Context) <-chan struct{} {
	collected := make(chan struct{}, 1)
	var signal func(struct{})
	signal = func(struct{}) {
		select {
		case collected <- struct{}{}:
		default:
		}
		if ctx.Err() == nil {
			runtime.AddCleanup(new(*byte), signal, struct{}{})
		}
	}
	signal(struct{}{})
	return collected
}
