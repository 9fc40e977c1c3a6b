package journal

import (
	"errors"
	"time"

	"github.com/setstore/setstore/server/internal/consensus"
)

// lead is the loop's side of a tenure: the time in which this member runs commands, and its keyspace is
// ahead of what has committed.
type lead struct {
	// term is zero outside a tenure. It outlasts Journal.tenure until the loop has cleared up.
	term uint64
	// due says that the open batch has gathered enough.
	due   bool
	round *round
	spare []byte
	// cuts wait for the next round.
	cuts     []cutRequest
	handover *handover
}

type round struct {
	number uint64
	batch  []byte
	cuts   []pendingCut
}

type handover struct {
	to     uint64
	answer func(error)
}

var errHandoverFailed = errors.New("the successor did not take over in time")

// followRole starts and ends tenures.
func (j *Journal) followRole(state consensus.State) {
	l := &j.lead
	if l.term != 0 && (!state.Leading || state.Term != l.term || j.tenure.Load() == 0) {
		j.endTenure()
		j.config.Logger.Warn("no longer leads the store", "term", state.Term, "reloads", j.memory.stale)
	}
	if h := l.handover; h != nil && l.term == 0 && (!state.Leading || state.Established) {
		if l.handover = nil; state.Leading {
			h.answer(errHandoverFailed)
		} else {
			h.answer(nil)
		}
	}
	if r := l.round; r != nil && len(r.batch) == 0 && (state.Confirmed >= r.number || state.SoleVoter) {
		j.commitRound()
	}
	if l.term == 0 && state.Established && l.handover == nil && j.memory.current() {
		j.beginTenure(state)
	}
}

func (j *Journal) beginTenure(state consensus.State) {
	j.lead.term = state.Term
	j.host.Lock()
	// Replies that an earlier tenure left waiting are gone, and no later one shares their position.
	position := j.rounds.sealed + 1
	j.rounds = rounds{sealed: position, committed: position, confirms: !j.config.Async && !state.SoleVoter}
	j.reportRoom()
	j.tenure.Store(state.Term)
	j.serving.Store(true)
	j.host.Lead()
	j.host.Unlock()
	j.host.Release(position)
	if !state.Alone {
		j.config.Logger.Info("leads the store", "term", state.Term)
	}
}

// endTenure gives up on what has not committed. It may commit yet, under another leader, so a keyspace
// that holds any of it is of no more use.
func (j *Journal) endTenure() {
	j.depose(j.lead.term)
	j.host.Lock()
	uncommitted := j.pending() > 0
	j.rounds.sealedBytes = 0
	j.host.Unlock()
	j.failCuts(ErrNotLeader)
	j.lead = lead{handover: j.lead.handover}
	j.memory.stale = j.memory.stale || uncommitted
}

// depose may be called from any goroutine, since a loop that waits for the disk must not keep clients waiting too.
func (j *Journal) depose(term uint64) {
	j.host.Lock()
	defer j.host.Unlock()
	if j.tenure.CompareAndSwap(term, 0) {
		j.serving.Store(false)
		j.host.Depose()
	}
}

// startRound seals the open batch and proposes it, if it is due and the round before has committed.
func (j *Journal) startRound() (started bool) {
	l := &j.lead
	if l.term == 0 || l.round != nil || !l.due && len(l.cuts) == 0 && l.handover == nil {
		return false
	}
	l.due = false
	switch l.round = j.seal(); {
	case l.round == nil && l.handover != nil:
		j.transfer()
	case l.round == nil:
		return false
	case !j.propose(l.round):
		j.endTenure()
	}
	return true
}

func (j *Journal) seal() *round {
	j.host.Lock()
	defer j.host.Unlock()
	r := &j.rounds
	if j.keyspace.EffectBytes() == 0 && !r.asked && len(j.lead.cuts) == 0 {
		return nil
	}
	sealed := &round{number: r.sealed + 1}
	for _, request := range j.lead.cuts {
		sealed.cuts = append(sealed.cuts, j.takeView(request))
	}
	if j.lead.cuts = nil; j.keyspace.EffectBytes() > 0 {
		sealed.batch, j.lead.spare = j.keyspace.TakeEffects(j.lead.spare), nil
	}
	r.sealed, r.sealedBytes, r.asked = sealed.number, int64(len(sealed.batch)), false
	r.sealedOpenedAt, r.openedAt = r.openedAt, time.Time{}
	return sealed
}

func (j *Journal) propose(r *round) bool {
	if len(r.batch) == 0 {
		return j.node.Confirm(j.lead.term, r.number)
	}
	return j.node.Propose(j.lead.term, r.batch)
}

func (j *Journal) commitRound() {
	r := j.lead.round
	j.lead.round = nil
	if len(r.batch) > 0 && int64(cap(r.batch)) <= j.config.MaxPending {
		j.lead.spare = r.batch
	}
	j.host.Lock()
	j.rounds.committed, j.rounds.sealedBytes = r.number, 0
	j.reportRoom()
	j.host.Unlock()
	j.host.Release(r.number)
	for _, cut := range r.cuts {
		j.completeCut(cut)
	}
}

func (j *Journal) dropBuffers() {
	j.host.Lock()
	defer j.host.Unlock()
	if j.lead.spare = nil; j.tenure.Load() != 0 && j.keyspace.EffectBytes() == 0 {
		j.keyspace.TakeEffects(nil)
	}
}

// beginHandover stops commands. Leadership moves once all that they did has committed.
func (j *Journal) beginHandover(wanted uint64, answer func(error)) {
	if j.lead.term == 0 || j.lead.handover != nil {
		answer(ErrNotLeader)
		return
	}
	to, err := j.node.Successor(wanted)
	if err != nil {
		answer(err)
		return
	}
	j.lead.handover = &handover{to: to, answer: answer}
	j.host.Lock()
	defer j.host.Unlock()
	j.serving.Store(false)
	j.host.Retire()
}

func (j *Journal) transfer() {
	h := j.lead.handover
	j.host.Lock()
	j.tenure.Store(0)
	j.host.Unlock()
	j.lead = lead{handover: h}
	j.config.Logger.Info("handing over", "to", consensus.FormatID(h.to))
	j.node.Transfer(h.to)
}
