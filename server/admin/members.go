package admin

import (
	"context"
	"errors"
	"net/http"
	"net/url"
)

// Routes that change who is in a store, and who leads it.
const (
	PathJoin     = "/v1/join"
	PathMembers  = "/v1/members"
	PathHandover = "/v1/handover"
	PathRecover  = "/v1/recover"
)

// Role is a member's part in its store.
type Role string

// The roles of a member.
const (
	RoleLeader   Role = "Leader"
	RoleFollower Role = "Follower"
	// RoleLearner gets the log and has no vote. The leader promotes it once it has caught up.
	RoleLearner Role = "Learner"
)

// Group is what one member knows of its store.
type Group struct {
	// Self and Leader are member ids. Leader is empty while this member is in touch with none, and is
	// Self only while it runs commands. Of two that claim to lead, the one in the higher Term does.
	Self   string `json:"self"`
	Leader string `json:"leader,omitempty"`
	Term   uint64 `json:"term"`
	// LastTerm and LastIndex name the last entry in this member's log. The most complete member has
	// the highest LastTerm, and among those the highest LastIndex.
	LastTerm  uint64 `json:"lastTerm"`
	LastIndex uint64 `json:"lastIndex"`
	// Members is ordered by address.
	Members []Member `json:"members"`
}

// Member is one member of a store. Only the leader knows the fields after Role.
type Member struct {
	ID string `json:"id"`
	// Address is the member's --peer-address. It may be empty while the member is alone.
	Address string `json:"address,omitempty"`
	Role    Role   `json:"role"`
	// Active says that the member answers, and CaughtUp that it has also applied what was committed a second ago.
	Active   bool `json:"active,omitempty"`
	CaughtUp bool `json:"caughtUp,omitempty"`
	// Lag counts the entries that were committed a second ago and that the member has not applied,
	// so it stays zero while a member keeps up with any load.
	Lag uint64 `json:"lag,omitempty"`
}

// JoinRequest makes a server a new member of a running store. It takes the place of a silent member
// at its address, if there is one.
type JoinRequest struct {
	StoreID string `json:"storeId"`
	// Peers are the peer addresses of other members, among which the server looks for the leader.
	Peers []string `json:"peers"`
	// Discard is the id of another store whose data this server may delete first. Without it, only a
	// server in PhaseEmpty, PhaseJoining or PhaseRemoved accepts the request.
	Discard string `json:"discard,omitempty"`
}

// RecoverRequest makes a member the only one of a new store that has all the data in its log.
type RecoverRequest struct {
	// StoreID must be the server's. Repeating a request that has worked is harmless.
	StoreID string `json:"storeId"`
	// NewStoreID keeps the former members away, should they come back.
	NewStoreID string `json:"newStoreId"`
}

// Join returns at once. The server goes through PhaseJoining and PhaseLoading, and serves as a learner.
// It forgets the request if it restarts before it has the data. Repeating a request is harmless.
func (c *Client) Join(ctx context.Context, request JoinRequest) error {
	_, err := call[struct{}](ctx, c, http.MethodPost, PathJoin, request)
	return err
}

// RemoveMember asks the leader to drop a member, and returns once that has committed. An unknown id is
// no error. The leader refuses if the rest would have no majority. Asked to drop itself, it hands over
// and answers as one that does not lead.
func (c *Client) RemoveMember(ctx context.Context, id string) error {
	_, err := call[struct{}](ctx, c, http.MethodDelete, PathMembers+"/"+url.PathEscape(id), nil)
	return err
}

// HandoverRequest names the member that is to lead. Without one, the leader picks the most advanced.
type HandoverRequest struct {
	To string `json:"to,omitempty"`
}

// Handover asks the leader to pass leadership to a member that has caught up, and returns once it has.
func (c *Client) Handover(ctx context.Context, request HandoverRequest) error {
	_, err := call[struct{}](ctx, c, http.MethodPost, PathHandover, request)
	return err
}

// Recover returns at once, and the server comes back in PhaseServing under the new id. A member that
// is in touch with a leader refuses.
func (c *Client) Recover(ctx context.Context, request RecoverRequest) error {
	_, err := call[struct{}](ctx, c, http.MethodPost, PathRecover, request)
	return err
}

// IsNotLeader reports whether err says to ask the leader instead.
func IsNotLeader(err error) bool {
	refusal, ok := errors.AsType[*Error](err)
	return ok && refusal.Code == http.StatusMisdirectedRequest
}
