package poller

import (
	"cmp"
	"context"
	"errors"
	"net"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/setstore/setstore/server/admin"
)

const (
	// CallTimeout bounds each call that a healthy server answers at once.
	CallTimeout = 3 * time.Second
	// countTimeout bounds the count of a keyspace, which takes longer the more keys there are to match.
	countTimeout = 30 * time.Second
)

// Observation is the result of one poll.
type Observation struct {
	// At is when the poll began: the findings are no older.
	At time.Time
	// Failure says why a call failed. The fields that it would have filled are then zero.
	Failure string
	Status  admin.Status
	// Files names the server's snapshots, sorted, if FilesKnown. A server that cannot read their directory
	// still serves and counts.
	Files      []string
	FilesKnown bool
	// Cardinalities are counted only if the server Leads.
	Cardinalities admin.Cardinalities
	// CountFailure says why they were not. A server that is slow to count is otherwise in order.
	CountFailure string
}

// Serving reports whether the server takes part in a store. A nil Observation does not.
func (o *Observation) Serving() bool {
	return o != nil && o.Failure == "" && o.Status.Phase == admin.PhaseServing
}

// Leads reports whether the server takes itself for the leader. One that reports no group is of a release
// whose stores had one member.
func (o *Observation) Leads() bool {
	return o.Serving() && (o.Status.Group == nil || o.Status.Group.Leader == o.Status.Group.Self)
}

func observe(ctx context.Context, server *line, request admin.CardinalitiesRequest) Observation {
	seen := Observation{At: time.Now()}
	if err := seen.fill(ctx, server, request); err != nil {
		seen.Failure = Cause(err)
	}
	if seen.oversized() {
		return Observation{At: seen.At, Failure: "its answer lists more than a server can have"}
	}
	return seen
}

// oversized keeps a tenant's own image from filling the operator, in which an empty item of a list takes
// up to thirty times its size in JSON.
func (o *Observation) oversized() bool {
	const mostItems, mostFiles = 128, 32 << 10
	group, sweep := cmp.Or(o.Status.Group, &admin.Group{}), cmp.Or(o.Status.Sweep, &admin.Sweep{})
	return max(len(group.Members), len(o.Cardinalities.Largest), len(o.Cardinalities.Watched)) > mostItems ||
		max(len(o.Files), len(sweep.Whole), len(sweep.Partial), len(sweep.Missing)) > mostFiles
}

func (o *Observation) fill(ctx context.Context, server *line, request admin.CardinalitiesRequest) (err error) {
	quick, cancel := context.WithTimeout(ctx, CallTimeout)
	defer cancel()
	if o.Status, err = server.status(quick); err != nil || o.Status.Phase != admin.PhaseServing {
		return err
	}
	if files, err := ask[[]string](quick, server, http.MethodGet, admin.PathSnapshots, nil); err == nil {
		slices.Sort(files)
		o.Files, o.FilesKnown = files, true
	}
	if !o.Leads() {
		return nil
	}

	slow, cancel := context.WithTimeout(ctx, countTimeout)
	defer cancel()
	o.Cardinalities, err = ask[admin.Cardinalities](slow, server, http.MethodPost, admin.PathCardinalities, request)
	if refusal, ok := errors.AsType[*admin.Error](err); ok && refusal.Code == http.StatusServiceUnavailable {
		// It was deposed between the calls, and reloads.
		o.Status.Phase, o.Status.Group = admin.PhaseLoading, nil
	} else if err != nil {
		o.CountFailure = Cause(err)
	}
	return nil
}

// Cause describes a failed call without the local port, so that one fault always reads the same and
// causes one status write.
func Cause(err error) string {
	if errors.Is(err, context.DeadlineExceeded) {
		return "no answer in time"
	}
	if network, ok := errors.AsType[*net.OpError](err); ok {
		return network.Err.Error()
	}
	if request, ok := errors.AsType[*url.Error](err); ok {
		return request.Err.Error()
	}
	return err.Error()
}
