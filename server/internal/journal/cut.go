package journal

import (
	"context"
	"errors"
	"time"

	"github.com/setstore/setstore/server/internal/snapshot"
)

// ErrStopped means that the journal no longer runs.
var ErrStopped = errors.New("the server is stopping")

// ErrNotLeader means that this member does not lead its store, or stopped before it was done.
var ErrNotLeader = errors.New("this member does not lead the store")

type cutRequest chan snapshot.Cut

// WithCut calls use with the keyspace as it is after the open batch, once that batch has committed.
// Writes go on meanwhile. The caller must not hold the host's lock.
func (j *Journal) WithCut(ctx context.Context, use func(snapshot.Cut) error) error {
	request := make(cutRequest, 1)
	select {
	case j.cutRequests <- request:
	case <-ctx.Done():
		return ctx.Err()
	case <-j.stopped:
		return ErrStopped
	}
	cut, ok := <-request
	if !ok {
		return ErrStopped
	}
	defer j.host.ViewClosed()
	return use(cut)
}

func (j *Journal) answerCut(request cutRequest) error {
	defer close(request)
	cut, err := j.cut()
	if err == nil {
		request <- cut
	}
	return err
}

func (j *Journal) cut() (snapshot.Cut, error) {
	takenAt := time.Now().UTC()
	view, err := j.commitBatch(true)
	if err != nil {
		return snapshot.Cut{}, err
	}
	return snapshot.NewCut(snapshot.Header{
		StoreID: j.identity.StoreID, Term: j.applied.term, Index: j.applied.index, Voters: j.voters, TakenAt: takenAt,
	}, view), nil
}
