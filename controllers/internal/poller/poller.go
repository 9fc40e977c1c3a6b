// Package poller asks each store's server for its state, outside the reconcile workers, so that a slow
// store holds up no other.
package poller

import (
	"context"
	"reflect"
	"sync"

	"k8s.io/apimachinery/pkg/types"
)

// Change says that a store has a new Observation.
type Change struct {
	Store types.NamespacedName
	// Files says that the list of snapshot files is new.
	Files bool
}

// Poller keeps one goroutine for each tracked store.
type Poller struct {
	mu          sync.Mutex
	servers     map[types.NamespacedName]*Server
	subscribers []func(Change)
	stopped     bool
}

// New returns a poller that tracks nothing.
func New() *Poller { return &Poller{servers: map[types.NamespacedName]*Server{}} }

// Start waits for the context to end, and then stops all polling.
func (p *Poller) Start(ctx context.Context) error {
	<-ctx.Done()
	p.mu.Lock()
	defer p.mu.Unlock()
	p.stopped = true
	for store := range p.servers {
		p.forget(store)
	}
	return nil
}

// Subscribe has notify called on each change. It must not block for long.
func (p *Poller) Subscribe(notify func(Change)) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.subscribers = append(p.subscribers, notify)
}

// Track polls target for the store. A new target discards what was observed of the old one.
func (p *Poller) Track(store types.NamespacedName, target Target) (*Server, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.stopped {
		return nil, context.Canceled
	}
	if server := p.servers[store]; server != nil && reflect.DeepEqual(server.target, target) {
		return server, nil
	}
	p.forget(store)
	server, err := startServer(target, func(files bool) { p.publish(Change{Store: store, Files: files}) })
	if err == nil {
		p.servers[store] = server
	}
	return server, err
}

// Server returns the store's server, or nil if the store is not tracked.
func (p *Poller) Server(store types.NamespacedName) *Server {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.servers[store]
}

// Forget stops polling the store.
func (p *Poller) Forget(store types.NamespacedName) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.forget(store)
}

func (p *Poller) forget(store types.NamespacedName) {
	if server := p.servers[store]; server != nil {
		server.stop()
		delete(p.servers, store)
	}
}

func (p *Poller) publish(change Change) {
	p.mu.Lock()
	subscribers := p.subscribers
	p.mu.Unlock()
	for _, notify := range subscribers {
		notify(change)
	}
}
