package resp

import (
	"sync"
	"sync/atomic"
)

// Gate holds replies until the log has committed the position that they were made at.
type Gate struct {
	open atomic.Uint64

	mu             sync.Mutex
	waiting, spare []*Outbox
}

// Open lets the replies up to position go, and sends what it can without blocking. Only one goroutine may call it.
func (g *Gate) Open(position uint64) {
	g.mu.Lock()
	g.open.Store(position)
	waiting := g.waiting
	g.waiting = g.spare
	for _, outbox := range waiting {
		outbox.atGate = false
	}
	g.mu.Unlock()

	for _, outbox := range waiting {
		outbox.Flush()
	}
	clear(waiting)
	g.spare = waiting[:0]
}

// hold has the next Open flush outbox, unless position is open already.
func (g *Gate) hold(outbox *Outbox, position uint64) bool {
	if position <= g.open.Load() {
		return false
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	if position <= g.open.Load() {
		return false
	}
	if !outbox.atGate {
		outbox.atGate = true
		g.waiting = append(g.waiting, outbox)
	}
	return true
}
