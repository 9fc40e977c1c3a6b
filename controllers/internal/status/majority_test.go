package status

import (
	"fmt"
	"reflect"
	"testing"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/report"
	"github.com/setstore/setstore/controllers/internal/resources"
	"github.com/setstore/setstore/server/admin"
)

// ofFive returns the facts of a sound store of five members, a to e, that a leads.
func ofFive() *Facts {
	f := healthy()
	f.Members, f.Store.Spec.Replicas, f.Record.Roster = nil, 5, resources.Roster{Formed: 5, Members: "a b c d e"}
	var seats []admin.Member
	for i := range 5 {
		m := healthy().Member
		m.Name = fmt.Sprint("acme-", i)
		f.Members = append(f.Members, m)
		seats = append(seats, admin.Member{ID: string(rune('a' + i)), Address: resources.PeerAddress(f.Store, m.Name), Role: admin.RoleFollower, Active: true, CaughtUp: true})
	}
	for i, m := range f.Members {
		m.Seen.Status.Group = &admin.Group{Self: seats[i].ID, Leader: "a", Term: 3, LastTerm: 3, LastIndex: 10, Members: seats}
	}
	f.ChooseSpeaker()
	return f
}

// leaderless empties the first disks, and leaves the other members without a leader.
func leaderless(empty int) *Facts {
	f := ofFive()
	for i, m := range f.Members {
		m.Pod.Status.Conditions, m.Seen.Status.Group.Leader = nil, ""
		if i < empty {
			m.Seen.Status = admin.Status{Phase: admin.PhaseEmpty}
		}
	}
	return f
}

func TestRecoveryIsOfferedOnlyFromTheMostCompleteCurrentMember(t *testing.T) {
	log := func(f *Facts, ordinal int, term, index uint64) {
		f.Members[ordinal].Seen.Status.Group.LastTerm, f.Members[ordinal].Seen.Status.Group.LastIndex = term, index
	}
	for want, change := range map[string]func(*Facts){
		"False/NoMajority: from pod acme-4":  func(f *Facts) { log(f, 4, 3, 11) },
		"False/NoMajority: from pod acme-3":  func(f *Facts) { log(f, 4, 2, 99) },
		"False/NoMajority: recover=acme-3-":  func(f *Facts) { log(f, 4, 3, 11); f.Record.Roster.Members = "a b c d" },
		"False/NoMajority: 5 members":        func(f *Facts) { f.Members[0].Seen.Status.Phase = admin.PhaseJoining },
		"False/DataLost: No claim holds":     func(f *Facts) { f.Record.Roster.Members = "a" },
		"False/Loading: acme-2":              func(f *Facts) { f.Members[2].Seen.Status.Phase = admin.PhaseLoading },
		"False/Starting: acme-2 to be creat": func(f *Facts) { f.Members[2].Pod, f.Members[2].Seen = nil, nil },
		"False/NoLeader: peer port":          func(f *Facts) { *f = *leaderless(2) },
	} {
		f := leaderless(3)
		change(f)
		expect(t, f, v1alpha1.ConditionReady, want)
		if offered := f.Store.Status.RecoveryToken != ""; offered != (f.Store.Status.Conditions[0].Reason == v1alpha1.ReasonNoMajority) {
			t.Errorf("at %s, the token is %q", want, f.Store.Status.RecoveryToken)
		}
	}
}

func TestPodsThatNeverComeBackLeadToTheOfferOfRecovery(t *testing.T) {
	f := leaderless(3)
	f.Members[2].Pod, f.Members[2].Seen = nil, nil
	expect(t, f, v1alpha1.ConditionReady, "False/Starting")
	f.Now = f.Store.Status.Conditions[0].LastTransitionTime.Add(returnPatience)
	expect(t, f, v1alpha1.ConditionReady, "False/NoMajority")
}

func TestDeposedLeaderIsNotBelieved(t *testing.T) {
	f := ofFive()
	f.Members[1].Seen.Status.Group.Term = 4
	if leader := f.Leader(); leader != nil {
		t.Errorf("%s leads in a past term", leader.Name)
	}
	f.Members[1].Seen.Status.Group.Leader = "b"
	if f.ChooseSpeaker(); f.Compute().Leader != "acme-1" {
		t.Errorf("the leader is %q", f.Compute().Leader)
	}
}

func TestGrowingLagMovesTheStatusRarely(t *testing.T) {
	f := ofFive()
	expect(t, f, v1alpha1.ConditionDegraded, "False/Healthy")
	seat, moves := &f.Group().Members[3], 0
	for seat.CaughtUp, seat.Lag = false, 1; seat.Lag < 10_000; seat.Lag += 7 {
		if status := f.Compute(); !reflect.DeepEqual(status, f.Store.Status) {
			f.Store.Status, moves = status, moves+1
		}
	}
	if lag := f.Store.Status.Members[3].Lag; moves > 36 || lag != 9000 || f.Sound(f.Members[3]) {
		t.Errorf("the status moved %d times, to a lag of %d", moves, lag)
	}
	expect(t, f, v1alpha1.ConditionDegraded, "True/Lagging: acme-3")
	expect(t, f, v1alpha1.ConditionReady, "True/Serving")
}

func TestLesserFaultsHideNeitherTheRecoveryNorTheLeader(t *testing.T) {
	f := leaderless(3)
	f.RefusedObject = report.False(v1alpha1.ReasonSecretUnusable, "gone")
	expect(t, f, v1alpha1.ConditionReady, "False/NoMajority")

	f = ofFive()
	f.Seen.Cardinalities.Members = 7
	expect(t, f, v1alpha1.ConditionReachable, "True/Answering")
	f.Seen.Cardinalities.Members, f.Seen.CountFailure = 0, "no answer in time"
	expect(t, f, v1alpha1.ConditionReachable, "False/Unreachable: cardinalities.watch")
	if status := f.Store.Status; status.Leader != "acme-0" || status.Keyspace.Members != 7 {
		t.Errorf("without a count, the status is %+v", status)
	}
}
