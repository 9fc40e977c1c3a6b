package status

import (
	"cmp"
	"slices"
	"time"

	corev1 "k8s.io/api/core/v1"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/report"
	"github.com/setstore/setstore/server/admin"
)

// startPatience is how long a new process may take to open its admin port, or to find the other members,
// before that counts as a fault.
const startPatience = 15 * time.Second

func (f *Facts) degraded(ready *report.Finding) *report.Finding {
	if f.Obstacle != nil {
		return report.Unknown("The members were not looked at; see the Ready condition.")
	}
	if f.Suspended() {
		return f.suspension()
	}
	fault := f.worst(f.memberFault)
	if len(f.Members) == 1 && !f.available() {
		fault = ready
	}
	if fault == nil {
		return report.False(v1alpha1.ReasonHealthy, "Every member is ready and has caught up.")
	}
	return report.True(fault.Reason, "%s", fault.Message)
}

// OnItsWay reports whether all that keeps the member from its part passes by itself.
func (f *Facts) OnItsWay(m *Member) bool {
	fault := f.memberFault(m)
	return fault != nil && fault.Underway()
}

// NewPodsFail reports whether a pod of the newest template cannot be made, or cannot run.
func (f *Facts) NewPodsFail() bool {
	return slices.ContainsFunc(f.Members, func(m *Member) bool {
		fault := f.podFault(m)
		return !f.Outdated(m) && fault != nil && !fault.Underway()
	})
}

// memberFault says why the member does not do its part, if it does not.
func (f *Facts) memberFault(m *Member) *report.Finding {
	for _, check := range []func(*Member) *report.Finding{f.podFault, f.joining, f.wrongVolume, f.notServing, f.lagging} {
		if fault := check(m); fault != nil {
			return fault
		}
	}
	return nil
}

func (f *Facts) joining(m *Member) *report.Finding {
	switch found := m.Reported(); {
	case found.JoinError != "":
		return report.False(v1alpha1.ReasonJoining, "Pod %s keeps trying to join the store: %s", m.Name, found.JoinError)
	case found.Phase == admin.PhaseJoining || f.Serves(m) && m.OwnRole() == admin.RoleLearner:
		return report.False(v1alpha1.ReasonJoining, "Pod %s is copying the data.", m.Name)
	case f.Outside(m) || f.Serves(m) && f.stale(m) && !m.PodReady():
		return report.False(v1alpha1.ReasonJoining, "Pod %s is not in the store, and its claim holds no current data.", m.Name)
	}
	return nil
}

func (f *Facts) wrongVolume(m *Member) *report.Finding {
	if !f.holdsAnother(m) {
		return nil
	}
	return report.False(v1alpha1.ReasonWrongVolume,
		"Claim %s holds store %s, but %s is on record. If nobody needs that data, delete the claim, and the member is replaced.",
		m.claimName(), m.Reported().StoreID, f.Record.StoreID)
}

func (f *Facts) notServing(m *Member) *report.Finding {
	switch {
	case m.PodReady() && f.Record.StoreID != "":
		return nil
	case f.unreachable(m) != nil:
		return f.unreachable(m)
	case m.Reported().Phase == admin.PhaseLoading:
		return report.False(v1alpha1.ReasonLoading, "Pod %s is loading its data.", m.Name)
	case m.Seen.Serving() && f.age(m.podCondition(corev1.PodReady).LastTransitionTime) > time.Minute && m.Container().Ready:
		return report.False(v1alpha1.ReasonPodNotReady, "The server runs, but pod %s is not ready: %s", m.Name, m.podCondition(corev1.PodReady).Message)
	case f.Verified() && f.Serves(m) && !f.Votes(m) && f.age(m.Container().State.Running.StartedAt) > returnPatience:
		return f.silent(m)
	}
	return report.False(v1alpha1.ReasonStarting, "Waiting for pod %s to become ready.", m.Name)
}

func (f *Facts) lagging(m *Member) *report.Finding {
	switch {
	case !f.Verified() || m == f.Member:
		return nil
	case !f.Votes(m):
		return cmp.Or(f.unreachable(m), f.silent(m))
	case !f.Seat(m).CaughtUp:
		return report.False(v1alpha1.ReasonLagging, "Pod %s is behind the leader.", m.Name)
	}
	return nil
}

func (f *Facts) silent(m *Member) *report.Finding {
	return report.False(v1alpha1.ReasonUnreachable, "Pod %s does not answer the leader on its peer port.", m.Name)
}

func (f *Facts) unreachable(m *Member) *report.Finding {
	running := m.Container().State.Running
	if running == nil || m.Seen == nil || m.Seen.Failure == "" || !m.PodReady() && f.age(running.StartedAt) < startPatience {
		return nil
	}
	return report.False(v1alpha1.ReasonUnreachable, "The operator cannot poll the admin port of pod %s: %s", m.Name, m.Seen.Failure)
}
