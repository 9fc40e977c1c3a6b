package status

import (
	"time"

	corev1 "k8s.io/api/core/v1"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/report"
	"github.com/setstore/setstore/controllers/internal/resources"
	"github.com/setstore/setstore/server/admin"
)

// startPatience is how long a new process may take to open its admin port before that counts as a fault.
const startPatience = 15 * time.Second

// ready returns the first fault, looking from the objects inward to the data. Each check may rely on
// those before it having passed.
func (f *Facts) ready() *report.Finding {
	checks := []func() *report.Finding{
		func() *report.Finding { return f.Obstacle },
		f.podMissing, f.podChanging, f.claimUnbound, f.podUnscheduled, f.containerStopped, f.dataMissing,
		func() *report.Finding { return f.Origin },
		f.notServing,
	}
	for _, check := range checks {
		if fault := check(); fault != nil {
			return fault
		}
	}
	return report.True(v1alpha1.ReasonServing, "Pod %s serves clients.", f.Pod.Name)
}

func (f *Facts) dataMissing() *report.Finding {
	if f.Seen == nil || f.Record.StoreID == "" {
		return nil
	}
	forget := "kubectl delete secret -n " + f.Store.Namespace + " " + f.names().RecordSecret()
	switch found := f.Seen.Status; {
	case found.Phase == admin.PhaseEmpty:
		return report.False(v1alpha1.ReasonDataLost,
			"Claim %s is empty, but it held store %s. Put the volume back, or start again without the data: %s",
			resources.ClaimOf(f.Name), f.Record.StoreID, forget)
	case found.StoreID != "" && found.StoreID != f.Record.StoreID:
		return report.False(v1alpha1.ReasonWrongVolume,
			"Claim %s holds store %s, but %s is on record. Put the right volume back, or accept this one: %s",
			resources.ClaimOf(f.Name), found.StoreID, f.Record.StoreID, forget)
	}
	return nil
}

// notServing lets a store stay ready while only the operator cannot reach it, since clients can.
func (f *Facts) notServing() *report.Finding {
	switch {
	case f.PodReady() && f.Record.StoreID != "":
		return nil
	case f.unreachable() != nil:
		return f.unreachable()
	case f.Seen != nil && f.Seen.Status.Phase == admin.PhaseLoading:
		return report.False(v1alpha1.ReasonLoading, "Pod %s is loading its data.", f.Pod.Name)
	case f.Seen.Serving() && f.age(f.podCondition(corev1.PodReady).LastTransitionTime) > time.Minute && f.Container().Ready:
		return report.False(v1alpha1.ReasonPodNotReady, "The server runs, but pod %s is not ready: %s", f.Pod.Name, f.podCondition(corev1.PodReady).Message)
	}
	return report.False(v1alpha1.ReasonStarting, "Waiting for pod %s to become ready.", f.Pod.Name)
}

func (f *Facts) unreachable() *report.Finding {
	running := f.Container().State.Running
	if running == nil || f.Seen == nil || f.Seen.Failure == "" || !f.PodReady() && f.age(running.StartedAt) < startPatience {
		return nil
	}
	return report.False(v1alpha1.ReasonUnreachable, "The operator cannot poll the admin port of pod %s: %s", f.Pod.Name, f.Seen.Failure)
}

func (f *Facts) reachable() *report.Finding {
	switch {
	case f.unreachable() != nil:
		return f.unreachable()
	case f.Seen == nil || f.Seen.Failure != "":
		return report.Unknown("There is no server to poll yet; see the Ready condition.")
	}
	return report.True(v1alpha1.ReasonAnswering, "The operator polls pod %s.", f.Pod.Name)
}
