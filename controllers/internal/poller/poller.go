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
	// Files says that a list of snapshot files is new, or that another member leads.
	Files bool
}

// tracked holds a store's servers by the names of their pods.
type tracked struct {
	members map[string]*Server
	leader  string
}

// Poller keeps one goroutine for each tracked server.
type Poller struct {
	mu          sync.Mutex
	stores      map[types.NamespacedName]*tracked
	subscribers []func(Change)
	stopped     bool
}

// New returns a poller that tracks nothing.
func New() *Poller { return &Poller{stores: map[types.NamespacedName]*tracked{}} }

// Start waits for the context to end, and then stops all polling.
func (p *Poller) Start(ctx context.Context) error {
	<-ctx.Done()
	p.mu.Lock()
	defer p.mu.Unlock()
	p.stopped = true
	for store := range p.stores {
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

// Track polls target for a member of the store. A new target discards what was observed of the old one.
func (p *Poller) Track(store types.NamespacedName, member string, target Target) (*Server, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.stopped {
		return nil, context.Canceled
	}
	if p.stores[store] == nil {
		p.stores[store] = &tracked{members: map[string]*Server{}}
	}
	known := p.stores[store]
	if server := known.members[member]; server != nil && reflect.DeepEqual(server.target, target) {
		return server, nil
	}
	known.drop(member)
	server, err := startServer(member, target, func(files bool) { p.publish(Change{Store: store, Files: files}) }, func() { p.Nudge(store) })
	if err == nil {
		known.members[member] = server
	}
	return server, err
}

// Drop stops polling one member.
func (p *Poller) Drop(store types.NamespacedName, member string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if known := p.stores[store]; known != nil && known.members[member] != nil {
		known.drop(member)
		known.nudge()
	}
}

// Nudge says that the store's members are about to change, so that they are watched closely for a while.
func (p *Poller) Nudge(store types.NamespacedName) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if known := p.stores[store]; known != nil {
		known.nudge()
	}
}

// Lead names the member that speaks for a tracked store.
func (p *Poller) Lead(store types.NamespacedName, member string) {
	p.mu.Lock()
	known := p.stores[store]
	changed := known != nil && known.leader != member
	if changed {
		known.leader = member
	}
	p.mu.Unlock()
	if changed {
		p.publish(Change{Store: store, Files: true})
	}
}

// Server returns the server of the member that speaks for the store, or nil if that is not tracked.
func (p *Poller) Server(store types.NamespacedName) *Server {
	p.mu.Lock()
	defer p.mu.Unlock()
	if known := p.stores[store]; known != nil {
		return known.members[known.leader]
	}
	return nil
}

// Member returns the server in the named pod, or nil if it is not tracked.
func (p *Poller) Member(store types.NamespacedName, member string) *Server {
	p.mu.Lock()
	defer p.mu.Unlock()
	if known := p.stores[store]; known != nil {
		return known.members[member]
	}
	return nil
}

// Forget stops polling the store.
func (p *Poller) Forget(store types.NamespacedName) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.forget(store)
}

func (p *Poller) forget(store types.NamespacedName) {
	if known := p.stores[store]; known != nil {
		for member := range known.members {
			known.drop(member)
		}
		delete(p.stores, store)
	}
}

func (t *tracked) nudge() {
	for _, server := range t.members {
		signal(server.nudged)
	}
}

func (t *tracked) drop(member string) {
	if server := t.members[member]; server != nil {
		server.stop()
		delete(t.members, member)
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
