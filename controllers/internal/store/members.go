package store

import (
	"context"
	"slices"
	"time"

	corev1 "k8s.io/api/core/v1"

	"github.com/setstore/setstore/controllers/internal/resources"
	"github.com/setstore/setstore/controllers/internal/status"
	"github.com/setstore/setstore/server/admin"
)

// askAgainWait is the time after which a member that fails to join, or to recover, is asked again.
const askAgainWait = 30 * time.Second

// tendMembers moves the store toward spec.replicas, by one member at a time.
func (p *pass) tendMembers(ctx context.Context) error {
	if p.Verified() {
		if err := p.noteRoster(ctx); err != nil {
			return err
		}
		p.fence(ctx)
		p.admit(ctx)
		p.dismiss(ctx)
	}
	return p.shrink(ctx)
}

// staying returns the members that the spec asks for.
func (p *pass) staying() []*status.Member { return p.Members[:p.Store.Spec.Replicas] }

func (p *pass) noteRoster(ctx context.Context) error {
	record := p.Record
	record.Roster.Members = ""
	for _, seat := range p.Seats() {
		record.Roster.Members = record.Roster.Members.With(seat.ID)
	}
	// A voter that is down belongs to the store all the same.
	seated := func(m *status.Member) bool { return p.Sound(m) || p.Seat(m).Role == admin.RoleFollower && !p.Votes(m) }
	if len(p.Seats()) == len(p.staying()) && every(p.staying(), seated) {
		record.Roster.Formed = len(p.staying())
	}
	return p.saveRecord(ctx, record)
}

// fence has the members that still serve the store from before a recovery give it up, all at once: together
// they could elect a leader of their own.
func (p *pass) fence(ctx context.Context) {
	for _, m := range p.staying() {
		if p.Outside(m) && m.Seen.Serving() {
			p.join(ctx, m)
		}
	}
}

// admit has one member that is outside the store join it, unless another is still on its way in.
func (p *pass) admit(ctx context.Context) {
	for _, m := range p.staying() {
		if m.Reported().JoinError != "" && p.Now.Sub(p.memory.lastJoin[m.Name]) > askAgainWait {
			p.join(ctx, m)
		}
	}
	if next := p.nextToJoin(); next != nil && takesPeers(p.Pod) && p.confirm(ctx, next) && p.waitsToJoin(next) {
		p.join(ctx, next)
	}
}

func (p *pass) waitsToJoin(m *status.Member) bool {
	return p.Outside(m) && !m.Seen.Serving() && m.Reported().Phase != admin.PhaseJoining
}

// nextToJoin prefers the member that replaces a lost voter, and does not let one that fails to join hold it up.
func (p *pass) nextToJoin() *status.Member {
	var waiting []*status.Member
	failing := false
	for _, m := range p.staying() {
		switch found := m.Reported(); {
		case found.JoinError != "":
			failing = true
		case found.Phase == admin.PhaseJoining, found.Phase == admin.PhaseLoading, p.Serves(m) && m.OwnRole() == admin.RoleLearner && m.Group().Leader != "":
			return nil
		case p.waitsToJoin(m):
			waiting = append(waiting, m)
		}
	}
	if i := slices.IndexFunc(waiting, func(m *status.Member) bool { return p.Seat(m).Role == admin.RoleFollower }); i >= 0 {
		return waiting[i]
	}
	// Two voters fail twice as often as one, so the second joins only once the third can follow.
	if failing || len(waiting) == 0 || len(p.Seats()) == 1 && len(waiting) < 2 {
		return nil
	}
	return waiting[0]
}

func (p *pass) join(ctx context.Context, m *status.Member) {
	request := admin.JoinRequest{StoreID: p.Record.StoreID, Peers: []string{resources.PeerAddress(p.Store, p.Name)}}
	for _, other := range p.Members {
		if other != m && other != p.Member {
			request.Peers = append(request.Peers, resources.PeerAddress(p.Store, other.Name))
		}
	}
	if held := m.Reported().StoreID; p.Record.Roster.FormerStores.Has(held) {
		request.Discard = held
	}
	p.memory.lastJoin[m.Name] = p.Now
	asked := p.call(ctx, m, "start to join", func(ctx context.Context, server *admin.Client) error { return server.Join(ctx, request) })
	if asked && m.Reported().Phase != admin.PhaseJoining {
		p.announce("MemberJoining", "Join", "Pod %s is joining the store.", m.Name)
	}
}

// dismiss removes one member that the spec has no place for. One that counts toward the majority goes only
// while all that stay are sound.
func (p *pass) dismiss(ctx context.Context) {
	seat, found := p.nextToLeave()
	leads := seat.ID == p.Group().Self
	switch {
	case !found:
	case slices.ContainsFunc(p.staying(), (*status.Member).ClaimDeleted) && (leads || seat.Active || len(p.staying()) == 1):
		// The member is needed while that claim is replaced.
	case (leads || seat.Active && seat.Role != admin.RoleLearner) && !every(p.staying(), p.Sound):
	case leads:
		p.handOver(ctx, p.Members[0])
	case p.call(ctx, p.Member, "remove a member", func(ctx context.Context, server *admin.Client) error { return server.RemoveMember(ctx, seat.ID) }):
		p.announce("MemberRemoved", "Remove", "The member at %s left the store.", seat.Address)
	}
}

// nextToLeave prefers a member that is down, and then the highest ordinal.
func (p *pass) nextToLeave() (next admin.Member, found bool) {
	for _, seat := range p.Seats() {
		if ordinal := p.Ordinal(p.Member, seat); ordinal >= 0 && ordinal < len(p.staying()) {
			continue
		}
		if !seat.Active && seat.ID != p.Group().Self {
			return seat, true
		}
		next, found = seat, true
	}
	return next, found
}

func (p *pass) handOver(ctx context.Context, to *status.Member) {
	request := admin.HandoverRequest{To: p.Seat(to).ID}
	if p.call(ctx, p.Member, "hand over", func(ctx context.Context, server *admin.Client) error { return server.Handover(ctx, request) }) {
		p.announce("LeaderMoved", "Handover", "Pod %s handed leadership to pod %s.", p.Name, to.Name)
	}
}

// shrink gives up the last pod once the store can do without it.
func (p *pass) shrink(ctx context.Context) error {
	last := p.Members[len(p.Members)-1]
	if len(p.Members) == len(p.staying()) || !p.dispensable(last) {
		return nil
	}
	// The member is asked before the leader, so that a join which completes in between shows in one answer.
	if last.Seen != nil && last.Seen.Failure == "" && !p.confirm(ctx, last) {
		return nil
	}
	if last.Reported().Phase == admin.PhaseJoining {
		return p.deletePod(ctx, last, "to end its attempt to join")
	}
	if p.Verified() && !p.confirm(ctx, p.Member) || !p.dispensable(last) {
		return nil
	}
	record := p.Record
	record.Roster.Size--
	return p.saveRecord(ctx, record)
}

// dispensable reports whether the member is known to be out of the store or, with no leader to ask, to have no data.
func (p *pass) dispensable(m *status.Member) bool {
	if p.Verified() {
		return m != p.Member && p.Seat(m).ID == ""
	}
	return p.Outside(m) || m.Claim == nil || m.Claim.Status.Phase != corev1.ClaimBound
}
