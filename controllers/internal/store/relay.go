package store

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"sync/atomic"
	"time"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/catalog"
	"github.com/setstore/setstore/controllers/internal/poller"
	"github.com/setstore/setstore/server/admin"
)

// relayPatience ends a relay in which nothing moves, also when its store is gone.
const relayPatience = 2 * time.Minute

// relay streams a snapshot from one store's volume into another store, outside the workers. The two
// servers have different authorities, so neither can call the other.
type relay struct {
	cancel context.CancelFunc
	ended  atomic.Pointer[relayOutcome]
}

// relayOutcome matters only if the receiving server has no account of its own.
type relayOutcome struct {
	at time.Time
	// reason is empty if the server answered.
	reason, why string
}

func startRelay(from *poller.Server, file string, to *poller.Server, request admin.RestoreRequest) *relay {
	ctx, cancel := context.WithCancel(context.Background())
	r := &relay{cancel: cancel}
	go func() {
		defer cancel()
		watchdog := time.AfterFunc(relayPatience, cancel)
		defer watchdog.Stop()
		reason, why := pipe(ctx, watchdog, from, file, to, request)
		r.ended.Store(&relayOutcome{at: time.Now(), reason: reason, why: why})
		to.Refresh()
	}()
	return r
}

func pipe(ctx context.Context, watchdog *time.Timer, from *poller.Server, file string, to *poller.Server, request admin.RestoreRequest) (reason, why string) {
	stream, err := from.Admin.OpenSnapshot(ctx, file)
	if admin.IsNotFound(err) {
		return v1alpha1.ReasonSnapshotMissing, fmt.Sprintf("pod %s does not have the file, or its image is too old to send it", from.Member)
	} else if err != nil {
		return v1alpha1.ReasonSourceUnavailable, fmt.Sprintf("pod %s does not send it: %s", from.Member, poller.Cause(err))
	}
	defer func() { _ = stream.Close() }()
	if err := to.Admin.SendRestore(ctx, request, watchedReader{stream, watchdog}); err != nil {
		return v1alpha1.ReasonRestoreFailed, cmp.Or(catalog.Refused(err), fmt.Sprintf("the stream to pod %s broke: %s", to.Member, poller.Cause(err)))
	}
	return "", ""
}

type watchedReader struct {
	in       io.Reader
	watchdog *time.Timer
}

func (w watchedReader) Read(into []byte) (int, error) {
	w.watchdog.Reset(relayPatience)
	return w.in.Read(into)
}

// outcome is nil while the relay runs, and for a nil relay.
func (r *relay) outcome() *relayOutcome {
	if r == nil {
		return nil
	}
	return r.ended.Load()
}

func (r *relay) stop() {
	if r != nil {
		r.cancel()
	}
}
