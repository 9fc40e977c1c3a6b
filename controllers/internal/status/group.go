package status

import (
	"cmp"
	"slices"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/resources"
	"github.com/setstore/setstore/server/admin"
)

// Serves reports whether the member takes part in the store that is on record.
func (f *Facts) Serves(m *Member) bool {
	return m.Seen.Serving() && m.Seen.Status.StoreID == f.Record.StoreID
}

// Leader returns the member that leads the store on record, or nil. A claim to lead is out of date once any
// member is in a later term.
func (f *Facts) Leader() *Member {
	for _, m := range f.Members {
		later := func(other *Member) bool { return f.Serves(other) && other.Group().Term > m.Group().Term }
		if f.Serves(m) && m.Seen.Leads() && !slices.ContainsFunc(f.Members, later) {
			return m
		}
	}
	return nil
}

// ChooseSpeaker sets f.Member. Call it when the observations or the id on record have changed.
func (f *Facts) ChooseSpeaker() { f.Member = cmp.Or(f.Leader(), f.Members[0]) }

// Verified reports whether the member that speaks for the store is the leader of the store on record.
func (f *Facts) Verified() bool { return f.Leader() == f.Member }

// Seats returns the store's members as its leader has them, or nil if there is no leader.
func (f *Facts) Seats() []admin.Member {
	if !f.Verified() {
		return nil
	}
	return f.Group().Members
}

// Ordinal returns the ordinal of one of the members that viewer knows, or -1 if it has none.
func (f *Facts) Ordinal(viewer *Member, seat admin.Member) int {
	if seat.ID == viewer.Group().Self {
		return slices.Index(f.Members, viewer)
	}
	return resources.OrdinalAt(f.Store, seat.Address)
}

// Seat returns what the leader knows of the member at m's address, which is zero if there is none. After a
// disk was lost, that is not the server in the pod.
func (f *Facts) Seat(m *Member) admin.Member {
	for _, seat := range f.Seats() {
		if f.Ordinal(f.Member, seat) == slices.Index(f.Members, m) {
			return seat
		}
	}
	return admin.Member{}
}

// Votes reports whether the member is the leader, or a voter that answers it.
func (f *Facts) Votes(m *Member) bool {
	seat := f.Seat(m)
	return m == f.Leader() || seat.Role == admin.RoleFollower && seat.Active
}

// Sound reports whether the member is ready and has caught up, so that it can stand in for another.
func (f *Facts) Sound(m *Member) bool {
	seat := f.Seat(m)
	return m.PodReady() && f.Serves(m) && f.Votes(m) && (m == f.Member || seat.CaughtUp && seat.ID == m.Group().Self)
}

// MajorityWithout reports whether the other voters that answer are a majority of all.
func (f *Facts) MajorityWithout(m *Member) bool {
	if !f.Verified() {
		return false
	}
	others := 0
	for _, other := range f.Members {
		if other != m && other.Present() && f.Votes(other) {
			others++
		}
	}
	return 2*others > max(len(votersOf(f.Member)), 1)
}

// Outside reports whether the member has to join the store on record, and holds nothing that must be kept.
func (f *Facts) Outside(m *Member) bool {
	switch found := m.Reported(); found.Phase {
	case admin.PhaseEmpty, admin.PhaseJoining:
		return true
	case admin.PhaseRemoved:
		return found.StoreID == f.Record.StoreID || f.superseded(m)
	}
	return f.superseded(m)
}

// superseded reports whether the member holds the store as it was before a recovery.
func (f *Facts) superseded(m *Member) bool {
	return f.Record.Roster.FormerStores.Has(m.Reported().StoreID)
}

// holdsAnother reports whether the member's disk has another store than the one on record.
func (f *Facts) holdsAnother(m *Member) bool {
	id := m.Reported().StoreID
	return id != "" && f.Record.StoreID != "" && id != f.Record.StoreID
}

// stale reports whether the member's disk is left from a time when it was in the store. It may not know.
func (f *Facts) stale(m *Member) bool {
	known, self := f.Record.Roster.Members, m.Group().Self
	return known != "" && self != "" && !known.Has(self)
}

func (f *Facts) servesClients(m *Member) bool { return m.PodReady() && !f.holdsAnother(m) }

func (f *Facts) memberStatus(m *Member) v1alpha1.MemberStatus {
	seat := f.Seat(m)
	switch {
	case m == f.Leader():
		seat.Role = admin.RoleLeader
	case f.Outside(m) || f.holdsAnother(m):
		seat = admin.Member{}
	case !f.Verified() && !f.stale(m) && m.OwnRole() != admin.RoleLeader:
		seat.Role = m.OwnRole()
	}
	status := v1alpha1.MemberStatus{Name: m.Name, Ready: f.servesClients(m), Lag: roundDown(seat.Lag)}
	if slices.Contains([]admin.Role{admin.RoleLeader, admin.RoleFollower, admin.RoleLearner}, seat.Role) {
		status.Role = string(seat.Role)
	}
	return status
}

// roundDown keeps one significant digit, so that a member that falls behind causes few status writes.
func roundDown(lag uint64) int64 {
	digit, unit := int64(min(lag, 1e18)), int64(1)
	for digit >= 10 {
		digit, unit = digit/10, unit*10
	}
	return digit * unit
}
