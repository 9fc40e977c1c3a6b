package journal

import (
	"context"
	"time"

	"github.com/setstore/setstore/server/internal/keyspace"
	"github.com/setstore/setstore/server/internal/snapshot"
)

// cutRequest is called in the loop with a cut, whose view it must close, or with why there is none.
type cutRequest func(snapshot.Cut, error)

// pendingCut is a view that counts only once its round has committed.
type pendingCut struct {
	view    *keyspace.View
	takenAt time.Time
	answer  cutRequest
}

// WithCut calls use with the keyspace as it is after the open batch, once that batch has committed.
// Only the leader can. Writes go on meanwhile. The caller must not hold the host's lock.
func (j *Journal) WithCut(ctx context.Context, use func(snapshot.Cut) error) error {
	var cut snapshot.Cut
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	err := j.ask(ctx, func(answer func(error)) {
		j.requestCut(func(taken snapshot.Cut, err error) {
			if cut = taken; err == nil {
				context.AfterFunc(ctx, j.host.ViewClosed)
			}
			answer(err)
		})
	})
	if err != nil {
		return err
	}
	return use(cut)
}

func (j *Journal) requestCut(request cutRequest) {
	if j.lead.term == 0 {
		request(snapshot.Cut{}, ErrNotLeader)
	} else {
		j.lead.cuts = append(j.lead.cuts, request)
	}
}

// takeView needs the host's lock.
func (j *Journal) takeView(request cutRequest) pendingCut {
	j.host.ViewOpened()
	return pendingCut{view: j.keyspace.View(), takenAt: j.config.now().UTC(), answer: request}
}

// completeCut is called while the view holds exactly the entries that have been applied.
func (j *Journal) completeCut(pending pendingCut) {
	applied, members := j.node.Position()
	header := snapshot.Header{StoreID: j.identity.StoreID, Term: applied.Term, Index: applied.Index, TakenAt: pending.takenAt}
	members.Record(&header)
	cut := snapshot.NewCut(header, pending.view)
	cut.Valid = j.memory.valid
	pending.answer(cut, nil)
}

func (j *Journal) failCuts(cause error) {
	l := &j.lead
	for _, request := range l.cuts {
		request(snapshot.Cut{}, cause)
	}
	if l.round != nil {
		for _, pending := range l.round.cuts {
			j.host.ViewClosed()
			pending.answer(snapshot.Cut{}, cause)
		}
	}
}
