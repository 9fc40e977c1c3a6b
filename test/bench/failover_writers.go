package main

import (
	"strconv"
	"sync"
	"sync/atomic"
	"time"
)

const (
	writerCount = 6
	// writerPace is the rest after each write, and before each new connection.
	writerPace = 2 * time.Millisecond
	// writerTimeout is when a writer gives a member up.
	writerTimeout = 250 * time.Millisecond
)

// writers add new numbers to a set each, one at a time. As behind a Service, a writer that loses its
// connection goes to the next member.
type writers struct {
	all     [writerCount]writer
	stopped atomic.Bool
	running sync.WaitGroup
}

type writer struct {
	key  string
	next int

	mu           sync.Mutex
	acknowledged []int
	last         time.Time
	longest      time.Duration
}

func (t *trio) startWriters() *writers {
	ws := &writers{}
	for i := range ws.all {
		w := &ws.all[i]
		w.key, w.last = "written:"+strconv.Itoa(i), time.Now()
		ws.running.Go(func() {
			for turn := i; !ws.stopped.Load(); turn++ {
				w.writeTo(t.members[turn%len(t.members)].address, &ws.stopped)
				time.Sleep(writerPace)
			}
		})
	}
	return ws
}

func (w *writer) writeTo(address string, stopped *atomic.Bool) {
	c, err := dial(address)
	if err != nil {
		return
	}
	defer func() { _ = c.conn.Close() }()
	for ; !stopped.Load(); time.Sleep(writerPace) {
		w.next++
		if c.send("SADD", w.key, strconv.Itoa(w.next)) != nil || c.conn.SetDeadline(time.Now().Add(writerTimeout)) != nil {
			return
		}
		if _, err := c.number(':'); err != nil {
			return
		}
		w.mu.Lock()
		w.acknowledged, w.longest, w.last = append(w.acknowledged, w.next), max(w.longest, time.Since(w.last)), time.Now()
		w.mu.Unlock()
	}
}

func (w *writer) count() int {
	w.mu.Lock()
	defer w.mu.Unlock()
	return len(w.acknowledged)
}

func (ws *writers) stop() {
	ws.stopped.Store(true)
	ws.running.Wait()
}

// longestWait waits until every writer is at work. It returns the longest time between two
// acknowledgements that any of them has seen since the last call.
func (ws *writers) longestWait() (longest time.Duration, err error) {
	for i := range ws.all {
		w := &ws.all[i]
		target := w.count() + 5
		if err := await("writes to go on", writerPace, func() (bool, error) { return w.count() >= target, nil }); err != nil {
			return 0, err
		}
		w.mu.Lock()
		longest, w.longest = max(longest, w.longest), 0
		w.mu.Unlock()
	}
	return longest, nil
}

// audit counts the acknowledged writes, and those of them that the store lacks. The writers have stopped.
func (ws *writers) audit(c *client) (acknowledged, lost int, err error) {
	var lookups script
	for i := range ws.all {
		for _, number := range ws.all[i].acknowledged {
			lookups.add("SISMEMBER", ws.all[i].key, strconv.Itoa(number))
		}
	}
	found, err := c.playSum(lookups)
	return lookups.commands, lookups.commands - found, err
}
