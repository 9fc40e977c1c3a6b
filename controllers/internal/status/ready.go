package status

import (
	"cmp"
	"slices"

	"k8s.io/apimachinery/pkg/api/meta"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/report"
	"github.com/setstore/setstore/server/admin"
)

// ready returns the first fault, looking from the objects inward to the data. Each check may rely on
// those before it having passed.
func (f *Facts) ready() *report.Finding {
	if f.Obstacle != nil {
		return f.Obstacle
	}
	if f.RefusedObject != nil && (f.available() || f.Survivor() == nil) {
		return f.RefusedObject
	}
	if f.Store.Spec.Suspend {
		return f.suspension()
	}
	for _, check := range []func() *report.Finding{f.updating, f.unavailable, func() *report.Finding { return f.Origin }, f.scaling} {
		if fault := check(); fault != nil {
			return fault
		}
	}
	if len(f.Members) == 1 {
		return report.True(v1alpha1.ReasonServing, "Pod %s serves clients.", f.Name)
	}
	return report.True(v1alpha1.ReasonServing, "The store serves clients.")
}

// Suspended reports whether the pods are to stop. They stay while one of them is all that keeps a deleted claim.
func (f *Facts) Suspended() bool {
	return f.Store.Spec.Suspend && !slices.ContainsFunc(f.Members, func(m *Member) bool { return m.Present() && m.ClaimDeleted() })
}

func (f *Facts) suspension() *report.Finding {
	if !f.Suspended() {
		return report.False(v1alpha1.ReasonClaimDeleted, "The store is not suspended, because a deleted claim would go with its pod; see the StorageAvailable condition.")
	}
	return report.False(v1alpha1.ReasonSuspended, "The pods are stopped, and the data is kept. Take out spec.suspend to start them.")
}

// worst returns the first member's fault that does not pass by itself, or else the first that does.
func (f *Facts) worst(check func(*Member) *report.Finding) (worst *report.Finding) {
	for _, m := range f.Members {
		fault := check(m)
		if fault != nil && !fault.Underway() {
			return fault
		}
		worst = cmp.Or(worst, fault)
	}
	return worst
}

// updating lasts until the last new pod is back. A new pod that fails is what holds a rollout up, so its
// fault is the reason.
func (f *Facts) updating() *report.Finding {
	old := slices.IndexFunc(f.Members, f.Outdated)
	waitsFor := f.worst(func(m *Member) *report.Finding {
		if f.Outdated(m) {
			return nil
		}
		return f.memberFault(m)
	})
	was := meta.FindStatusCondition(f.Store.Status.Conditions, v1alpha1.ConditionReady)
	switch {
	case old < 0 && f.Pod != nil && !f.RevisionKnown() && f.StatefulSet.Generation > 1:
		return report.False(v1alpha1.ReasonUpdating, "The pods are being brought up to date.")
	case old < 0 && len(f.Members) > 1 && was != nil && was.Reason == v1alpha1.ReasonUpdating && waitsFor != nil && waitsFor.Underway() && f.available() && f.scaling() == nil:
		return report.False(v1alpha1.ReasonUpdating, "The pods are being brought up to date. %s", waitsFor.Message)
	case old < 0 || f.Survivor() != nil && !f.available():
		return nil
	case waitsFor != nil && !waitsFor.Underway():
		return waitsFor
	case f.Members[old].ClaimDeleted() && f.Members[old].Present() && len(f.Members) == 1:
		return report.False(v1alpha1.ReasonUpdating, "Pod %s is outdated, and stays because the deleted claim %s would go with it.", f.Name, f.Claim.Name)
	}
	return report.False(v1alpha1.ReasonUpdating, "The pods are being brought up to date.%s", f.refusal())
}

// available lets a store stay ready while only the operator cannot reach it, since clients can.
func (f *Facts) available() bool {
	return f.Record.StoreID != "" && slices.ContainsFunc(f.Members, f.servesClients)
}

func (f *Facts) unavailable() *report.Finding {
	if f.available() {
		return nil
	}
	if fault := cmp.Or(f.majorityLost(), f.worst(f.podFault), f.dataMissing(), f.Origin); fault != nil {
		return fault
	}
	if i := slices.IndexFunc(f.Members, func(m *Member) bool { return m.Reported().Phase == admin.PhaseLoading && !m.PodReady() }); i >= 0 {
		return f.notServing(f.Members[i])
	}
	leaderless := !f.Verified() && len(f.Members) > 1 && slices.ContainsFunc(f.Members, func(m *Member) bool {
		return f.Serves(m) && m.Group().Leader == "" && f.age(m.Container().State.Running.StartedAt) > startPatience
	})
	fault := f.worst(f.notServing)
	if leaderless && fault != nil && fault.Underway() {
		return report.False(v1alpha1.ReasonNoLeader, "The members have elected no leader. Check that they can resolve and reach each other on their peer port.")
	}
	return cmp.Or(fault, f.worst(f.wrongVolume))
}

// dataMissing finds that every member has answered, and that none has the store that is on record.
func (f *Facts) dataMissing() *report.Finding {
	mayHold := func(m *Member) bool { return !f.Outside(m) && !f.holdsAnother(m) && !f.stale(m) }
	if f.Record.StoreID == "" || slices.ContainsFunc(f.Members, mayHold) {
		return nil
	}
	forget := "kubectl delete secret -n " + f.Store.Namespace + " " + f.names().RecordSecret()
	first := f.Members[0]
	switch {
	case f.holdsAnother(first):
		return report.False(v1alpha1.ReasonWrongVolume,
			"Claim %s holds store %s, but %s is on record. Put the right volume back, or accept this one: %s",
			first.claimName(), first.Reported().StoreID, f.Record.StoreID, forget)
	case len(f.Members) == 1 && first.Reported().Phase == admin.PhaseEmpty:
		return report.False(v1alpha1.ReasonDataLost,
			"Claim %s is empty, but it held store %s. Put the volume back, or start again without the data: %s",
			first.claimName(), f.Record.StoreID, forget)
	}
	return report.False(v1alpha1.ReasonDataLost,
		"No claim holds a current member of store %s. Put a volume back; or accept what the claims hold, however old, and an empty store if they hold nothing: %s",
		f.Record.StoreID, forget)
}

func (f *Facts) scaling() *report.Finding {
	wanted := int(f.Store.Spec.Replicas)
	if max(f.Record.Roster.Formed, 1) == wanted && len(f.Members) == wanted {
		return nil
	}
	fault := f.worst(f.memberFault)
	switch {
	case fault == nil && slices.ContainsFunc(f.Members[:wanted], (*Member).ClaimDeleted):
		return report.False(v1alpha1.ReasonScaling, "The store changes to %d members once its deleted claim is replaced. That takes three members: if it has fewer, set spec.replicas to 3.", wanted)
	case fault == nil:
		return report.False(v1alpha1.ReasonScaling, "The store is changing to %d members.%s", wanted, f.refusal())
	case fault.Underway():
		return report.False(v1alpha1.ReasonScaling, "The store is changing to %d members. %s%s", wanted, fault.Message, f.refusal())
	}
	return fault
}

func (f *Facts) refusal() string {
	if f.Refusal == "" {
		return ""
	}
	return " " + f.Refusal
}

func (f *Facts) reachable() *report.Finding {
	switch fault := f.worst(f.unreachable); {
	case f.Verified() && f.Seen.CountFailure != "":
		return report.False(v1alpha1.ReasonUnreachable, "The leader does not count its sets; fewer patterns in spec.cardinalities.watch may help: %s", f.Seen.CountFailure)
	case f.Verified() && len(f.Members) > 1:
		return report.True(v1alpha1.ReasonAnswering, "The operator polls the leader.")
	case fault != nil:
		return fault
	case len(f.Members) > 1:
		return report.Unknown("There is no leader to poll; see the Ready and Degraded conditions.")
	case f.Seen == nil || f.Seen.Failure != "":
		return report.Unknown("There is no server to poll yet; see the Ready condition.")
	}
	return report.True(v1alpha1.ReasonAnswering, "The operator polls pod %s.", f.Name)
}
