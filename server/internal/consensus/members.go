package consensus

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"go.etcd.io/raft/v3/raftpb"

	"github.com/setstore/setstore/server/internal/snapshot"
)

// Member is one member of a store. An id belongs to one disk, and never comes back once it is removed.
type Member struct {
	ID      uint64
	Address string
	Learner bool
}

// FormatID returns a member's id as people and the operator see it.
func FormatID(id uint64) string { return fmt.Sprintf("%016x", id) }

// ParseID reverses FormatID.
func ParseID(text string) (uint64, error) { return strconv.ParseUint(text, 16, 64) }

// Members is a store's membership, ordered by id. A value is never changed in place.
type Members []Member

// MembersOf returns the membership that a snapshot records.
func MembersOf(header snapshot.Header) (members Members) {
	for i, id := range slices.Concat(header.Voters, header.Learners) {
		members = members.with(Member{ID: id, Address: header.Addresses[id], Learner: i >= len(header.Voters)})
	}
	return members
}

// Record writes the membership into a snapshot's header.
func (m Members) Record(header *snapshot.Header) {
	header.Voters, header.Learners, header.Addresses = nil, nil, map[uint64]string{}
	for _, member := range m {
		if member.Learner {
			header.Learners = append(header.Learners, member.ID)
		} else {
			header.Voters = append(header.Voters, member.ID)
		}
		if member.Address != "" {
			header.Addresses[member.ID] = member.Address
		}
	}
}

// Find returns the member with the given id.
func (m Members) Find(id uint64) (Member, bool) {
	return m.first(func(member Member) bool { return member.ID == id })
}

func (m Members) first(matches func(Member) bool) (Member, bool) {
	if at := slices.IndexFunc(m, matches); at >= 0 {
		return m[at], true
	}
	return Member{}, false
}

// Has reports whether id is a voter or a learner.
func (m Members) Has(id uint64) bool {
	_, found := m.Find(id)
	return found
}

// Voters counts the members that have a vote.
func (m Members) Voters() int { return m.count(func(uint64) bool { return true }) }

func (m Members) count(voter func(id uint64) bool) (count int) {
	for _, member := range m {
		if !member.Learner && voter(member.ID) {
			count++
		}
	}
	return count
}

func (m Members) majority(voter func(id uint64) bool) bool { return 2*m.count(voter) > m.Voters() }

func (m Members) without(id uint64) Members {
	return slices.DeleteFunc(slices.Clone(m), func(member Member) bool { return member.ID == id })
}

func (m Members) with(member Member) Members {
	members := append(m.without(member.ID), member)
	slices.SortFunc(members, func(a, b Member) int { return cmp.Compare(a.ID, b.ID) })
	return members
}

// after returns the membership once a change has been applied. A change's context is the member's address.
func (m Members) after(change *raftpb.ConfChange) Members {
	if change.GetType() == raftpb.ConfChangeRemoveNode {
		return m.without(change.GetNodeId())
	}
	return m.with(Member{
		ID: change.GetNodeId(), Address: string(change.GetContext()), Learner: change.GetType() == raftpb.ConfChangeAddLearnerNode,
	})
}

func (m Members) confState() *raftpb.ConfState {
	var header snapshot.Header
	m.Record(&header)
	return &raftpb.ConfState{Voters: header.Voters, Learners: header.Learners}
}

func raftSnapshot(header snapshot.Header) *raftpb.Snapshot {
	return &raftpb.Snapshot{Metadata: &raftpb.SnapshotMetadata{
		Term: new(header.Term), Index: new(header.Index), ConfState: MembersOf(header).confState(),
	}}
}
