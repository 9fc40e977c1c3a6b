package server

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"
	"time"

	"github.com/setstore/setstore/server/admin"
	"github.com/setstore/setstore/server/internal/consensus"
	"github.com/setstore/setstore/server/internal/journal"
)

// changeTime is how long an admin call waits for a change of members or of leader.
const changeTime = 5 * time.Second

func (s *server) memberRoutes(mux *http.ServeMux) {
	mux.Handle("POST "+admin.PathJoin, route(s.orderJoin))
	mux.Handle("POST "+admin.PathRecover, route(s.orderRecovery))
	mux.Handle("DELETE "+admin.PathMembers+"/{id}", storeRoute(s, (*store).removeMember))
	mux.Handle("POST "+admin.PathHandover, storeRoute(s, (*store).handover))
}

func (st *store) group() *admin.Group {
	node := st.journal.Node()
	last, members := node.Describe()
	group := &admin.Group{
		Self: consensus.FormatID(st.journal.Identity().MemberID), Term: node.State().Term, LastTerm: last.Term, LastIndex: last.Index,
	}
	leader, _ := st.journal.Leader()
	if leader.ID != 0 {
		group.Leader, group.Term = consensus.FormatID(leader.ID), leader.Term
	}
	for _, m := range members {
		role := admin.RoleFollower
		if m.Learner {
			role = admin.RoleLearner
		} else if m.ID == leader.ID {
			role, m.Address = admin.RoleLeader, cmp.Or(m.Address, leader.Address)
		}
		group.Members = append(group.Members, admin.Member{
			ID: consensus.FormatID(m.ID), Address: m.Address, Role: role, Active: m.Active, CaughtUp: m.CaughtUp, Lag: m.Lag,
		})
	}
	slices.SortFunc(group.Members, func(a, b admin.Member) int { return cmp.Compare(a.Address, b.Address) })
	return group
}

func (st *store) removeMember(r *http.Request, _ none) (none, error) {
	return none{}, changeMember(r.Context(), r.PathValue("id"), st.journal.RemoveMember)
}

func (st *store) handover(r *http.Request, request admin.HandoverRequest) (none, error) {
	return none{}, changeMember(r.Context(), cmp.Or(request.To, "0"), st.journal.Handover)
}

func changeMember(ctx context.Context, member string, change func(context.Context, uint64) error) error {
	id, err := consensus.ParseID(member)
	if err != nil {
		return refusal(http.StatusBadRequest, "%.100q is not a member's id", member)
	}
	ctx, cancel := context.WithTimeout(ctx, changeTime)
	defer cancel()
	err = change(ctx, id)
	switch _, unsafe := errors.AsType[consensus.UnsafeError](err); {
	case err == nil:
		return nil
	case errors.Is(err, journal.ErrNotLeader):
		return refusal(http.StatusMisdirectedRequest, "%v", err)
	case unsafe:
		return refusal(http.StatusConflict, "%v", err)
	}
	return refusal(http.StatusServiceUnavailable, "%v", err)
}

func (s *server) orderJoin(_ *http.Request, request admin.JoinRequest) (none, error) {
	id, err := parseStoreID("storeId", request.StoreID)
	if err != nil {
		return none{}, err
	}
	if err := checkPeerAddresses(request.Peers...); err != nil {
		return none{}, refusal(http.StatusBadRequest, "peers: %v", err)
	}
	if s.peerListen == "" || !slices.ContainsFunc(request.Peers, func(address string) bool { return address != s.peerAddress }) {
		return none{}, refusal(http.StatusBadRequest, "joining needs --peer-listen, and the address of another member")
	}
	s.ordering.Lock()
	defer s.ordering.Unlock()
	now, next := s.standing(), order{storeID: id, join: request.Peers}
	switch {
	case now.phase == admin.PhaseJoining && s.order.storeID == id:
		// A copy may be under way. The request is repeated once that has failed.
		if now.joinError == "" || slices.Equal(s.order.join, request.Peers) {
			return none{}, nil
		}
		next.discard = s.order.discard
	case now.phase == admin.PhaseEmpty, now.phase == admin.PhaseJoining:
	case now.phase == admin.PhaseRemoved && now.storeID == id, now.storeID != id && now.storeID.String() == request.Discard:
		next.discard = true
	case now.storeID == id:
		return none{}, nil
	case now.phase == admin.PhaseLoading:
		return none{}, s.notServing()
	default:
		return none{}, refusal(http.StatusConflict, "this server holds store %s", now.storeID)
	}
	s.give(next, admin.PhaseJoining)
	s.update(func(now *standing) { now.joinError = "" })
	return none{}, nil
}

func (s *server) orderRecovery(_ *http.Request, request admin.RecoverRequest) (none, error) {
	former, err := parseStoreID("storeId", request.StoreID)
	if err != nil {
		return none{}, err
	}
	id, err := parseStoreID("newStoreId", request.NewStoreID)
	if err != nil {
		return none{}, err
	}
	s.ordering.Lock()
	defer s.ordering.Unlock()
	now := s.standing()
	switch {
	case id == former:
		return none{}, refusal(http.StatusBadRequest, "newStoreId must differ from storeId")
	case now.storeID == id, now.phase == admin.PhaseLoading && s.order.storeID == id:
		return none{}, nil
	case now.phase != admin.PhaseServing && now.phase != admin.PhaseForeign:
		return none{}, s.notServing()
	case now.storeID != former:
		return none{}, refusal(http.StatusConflict, "this server holds store %s", now.storeID)
	}
	if now.store != nil {
		if leader, _ := now.store.journal.Leader(); leader.ID != 0 {
			return none{}, refusal(http.StatusConflict, "the store has a leader, so it has a majority and needs no recovery")
		}
	}
	s.give(order{storeID: id, refound: true}, admin.PhaseLoading)
	return none{}, nil
}
