package poller

import (
	"context"
	"reflect"
	"slices"
	"sync/atomic"
	"time"

	"github.com/setstore/setstore/controllers/internal/pki"
	"github.com/setstore/setstore/server/admin"
)

// A server that is not serving is asked again soon, then less and less often.
const (
	firstRetry = 100 * time.Millisecond
	lastRetry  = 5 * time.Second
)

// Target says whom to poll, for what, and how often.
type Target struct {
	// Process tells apart the servers that have had this address.
	Process string
	// Address is the admin port's, and Host a name in its certificate.
	Address, Host string
	TLS           pki.Bundle
	Request       admin.CardinalitiesRequest
	// Interval is how old an observation may get.
	Interval time.Duration
}

// Server is a server that is being polled.
type Server struct {
	// Member names the pod.
	Member string
	// Admin calls the server. A reconcile worker gives each call at most CallTimeout.
	Admin *admin.Client

	target  Target
	latest  atomic.Pointer[Observation]
	refresh chan struct{}
	stop    context.CancelFunc
}

func startServer(member string, target Target, notify func(files bool)) (*Server, error) {
	config, err := target.TLS.ClientConfig(target.Host)
	if err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancel(context.Background())
	server := &Server{Member: member, Admin: admin.NewClient(target.Address, config), target: target, refresh: make(chan struct{}, 1), stop: stop}
	go server.run(ctx, notify)
	return server, nil
}

// Latest returns the last observation, which must not be changed. It is nil until the first poll ends,
// and for a nil Server.
func (s *Server) Latest() *Observation {
	if s == nil {
		return nil
	}
	return s.latest.Load()
}

// Refresh starts a poll at once, and has its result published even if nothing changed.
func (s *Server) Refresh() {
	select {
	case s.refresh <- struct{}{}:
	default:
	}
}

func (s *Server) run(ctx context.Context, notify func(files bool)) {
	defer s.Admin.Close()
	retry, asked := firstRetry, false
	for ctx.Err() == nil {
		seen := observe(ctx, s.Admin, s.target.Request)
		before := s.latest.Swap(&seen)
		if asked || !sameFindings(before, seen) {
			notify(!before.Serving() || before.FilesKnown != seen.FilesKnown || !slices.Equal(before.Files, seen.Files))
		}

		// The last fifth of the interval is for the poll and the status write.
		wait := time.Until(seen.At.Add(s.target.Interval * 4 / 5))
		if seen.Serving() {
			retry = firstRetry
		} else {
			wait, retry = min(retry, s.target.Interval), min(2*retry, lastRetry)
		}
		// However slow its polls are, a server is left alone for a part of the time.
		asked = s.sleep(ctx, max(wait, firstRetry))
	}
}

func (s *Server) sleep(ctx context.Context, wait time.Duration) (asked bool) {
	select {
	case <-s.refresh:
		return true
	case <-time.After(wait):
	case <-ctx.Done():
	}
	return false
}

func sameFindings(before *Observation, after Observation) bool {
	if before == nil {
		return false
	}
	after.At = before.At
	return reflect.DeepEqual(*before, after)
}
