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

// Between polls, a server is glanced at for a change in its phase or its group: soon after the last such
// change in its store, then less and less often.
const (
	firstPause   = 100 * time.Millisecond
	leaderPause  = 2 * time.Second
	longestPause = 5 * time.Second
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

	target          Target
	latest          atomic.Pointer[Observation]
	refresh, nudged chan struct{}
	// pause is the time until the next glance. It belongs to run, as line does.
	pause time.Duration
	line  line
	stop  context.CancelFunc
}

func startServer(member string, target Target, notify func(files bool), regrouped func()) (*Server, error) {
	config, err := target.TLS.ClientConfig(target.Host)
	if err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancel(context.Background())
	server := &Server{
		Member: member, Admin: admin.NewClient(target.Address, config), target: target, line: line{address: target.Address, config: config},
		refresh: make(chan struct{}, 1), nudged: make(chan struct{}, 1), stop: stop,
	}
	go server.run(ctx, notify, regrouped)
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
func (s *Server) Refresh() { signal(s.refresh) }

func signal(to chan struct{}) {
	select {
	case to <- struct{}{}:
	default:
	}
}

func (s *Server) run(ctx context.Context, notify func(files bool), regrouped func()) {
	defer s.line.hangUp()
	defer s.Admin.Close()
	asked := false
	for ctx.Err() == nil {
		seen := observe(ctx, &s.line, s.target.Request)
		before := s.latest.Swap(&seen)
		if before == nil || before.Failure != seen.Failure || !sameStanding(before.Status, seen.Status) {
			s.pause = firstPause
			regrouped()
		}
		if asked || !sameFindings(before, seen) {
			notify(!before.Serving() || before.FilesKnown != seen.FilesKnown || !slices.Equal(before.Files, seen.Files) ||
				!reflect.DeepEqual(before.Status.Sweep, seen.Status.Sweep))
		}
		asked = s.awaitPoll(ctx, &seen)
	}
}

// awaitPoll returns when the next poll is due, is asked for, or would find another standing. Figures are
// therefore read no more often than the interval says, however closely the group is watched.
func (s *Server) awaitPoll(ctx context.Context, seen *Observation) (asked bool) {
	// The last fifth of the interval is for the poll and the status write. However slow its polls are, a
	// server is left alone for a part of the time.
	due := time.After(max(time.Until(seen.At.Add(s.target.Interval*4/5)), firstPause))
	for {
		if s.pause > time.Second || seen.Failure != "" {
			// The workers' calls are rare once a store has settled. This also ends a handshake that a frozen
			// server left unanswered, which would outlive its call.
			s.Admin.Close()
		}
		select {
		case <-s.refresh:
			return true
		case <-ctx.Done():
			return false
		case <-due:
			return false
		case <-s.nudged:
			s.pause = firstPause
		case <-time.After(s.pause):
			s.pause = min(s.pause*3/2, pauseLimit(seen))
			if !seen.Serving() || s.standingChanged(ctx, seen) {
				return false
			}
		}
	}
}

func pauseLimit(seen *Observation) time.Duration {
	switch group := seen.Status.Group; {
	case !seen.Leads():
		return longestPause
	case group != nil && len(group.Members) > 1:
		return leaderPause
	}
	return time.Hour // Nothing happens to a store of one member that its pod does not show.
}

func (s *Server) standingChanged(ctx context.Context, seen *Observation) bool {
	ctx, cancel := context.WithTimeout(ctx, CallTimeout)
	defer cancel()
	status, err := s.line.status(ctx)
	return err != nil || !sameStanding(seen.Status, status)
}

// sameStanding compares the parts of a status that writes do not change.
func sameStanding(a, b admin.Status) bool {
	if a.Phase != b.Phase || a.StoreID != b.StoreID || a.PasswordDigest != b.PasswordDigest || a.ReadonlyPasswordDigest != b.ReadonlyPasswordDigest {
		return false
	}
	if a.Group == nil || b.Group == nil {
		return a.Group == b.Group
	}
	return a.Group.Leader == b.Group.Leader && a.Group.Term == b.Group.Term &&
		slices.EqualFunc(a.Group.Members, b.Group.Members, func(a, b admin.Member) bool {
			a.Lag = b.Lag
			return a == b
		})
}

func sameFindings(before *Observation, after Observation) bool {
	if before == nil {
		return false
	}
	after.At = before.At
	return reflect.DeepEqual(*before, after)
}
