package status

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"slices"
	"time"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/meta"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/report"
	"github.com/setstore/setstore/controllers/internal/resources"
	"github.com/setstore/setstore/server/admin"
)

// returnPatience is how long members may be on their way back before the status speaks of recovery.
const returnPatience = time.Minute

// Survivor returns the member with the most complete log, if those that answer are too few to elect a
// leader. It is nil while a member that may have a longer log is still loading it.
func (f *Facts) Survivor() *Member {
	var left []*Member
	for _, m := range f.Members {
		switch {
		case m.Reported().Phase == admin.PhaseLoading || f.Serves(m) && m.Group().Leader != "":
			return nil
		case f.Serves(m) && m.Group().Self != "" && !f.stale(m):
			left = append(left, m)
		}
	}
	if len(left) == 0 {
		return nil
	}
	best := slices.MaxFunc(left, func(a, b *Member) int {
		return cmp.Or(cmp.Compare(a.Group().LastTerm, b.Group().LastTerm), cmp.Compare(a.Group().LastIndex, b.Group().LastIndex))
	})
	voters := votersOf(best)
	answering := 0
	for _, seat := range voters {
		if slices.ContainsFunc(left, func(m *Member) bool { return m.Group().Self == seat.ID }) {
			answering++
		}
	}
	if 2*answering > len(voters) {
		return nil
	}
	return best
}

func votersOf(m *Member) []admin.Member {
	return slices.DeleteFunc(slices.Clone(m.Group().Members), func(seat admin.Member) bool { return seat.Role == admin.RoleLearner })
}

// RecoveryToken stands for one member and its log. Any later leader adds to that log, so a token that was
// given once, or that stays in a manifest, never sets off a second recovery.
func (f *Facts) RecoveryToken(survivor *Member) string {
	group := survivor.Group()
	sum := sha256.Sum256(fmt.Appendln(nil, f.Record.StoreID, group.Self, group.LastTerm, group.LastIndex))
	return fmt.Sprintf("%s-%x", survivor.Name, sum[:5])
}

func (f *Facts) majorityLost() *report.Finding {
	survivor := f.Survivor()
	if survivor == nil {
		return nil
	}
	if needed := f.replicasNeeded(survivor); needed > len(f.Members) {
		return report.False(v1alpha1.ReasonTooFewReplicas,
			"The claims hold a store of %[1]d members. Set spec.replicas to %[1]d; once the store is ready, you can lower it again.", needed)
	}
	cause := f.worst(func(m *Member) *report.Finding {
		if fault := f.podFault(m); fault != nil || m.Seen.Serving() || f.Outside(m) {
			return fault
		}
		return cmp.Or(f.unreachable(m), f.notServing(m))
	})
	if cause != nil && cause.Underway() && f.unreadyFor() < returnPatience {
		return cause
	}
	if failure := survivor.Reported().RecoverError; failure != "" {
		return report.False(v1alpha1.ReasonNoMajority, "The recovery from pod %s failed, and is tried again while the annotation holds the token: %s", survivor.Name, failure)
	}
	return report.False(v1alpha1.ReasonNoMajority,
		"Too few of the store's %d members are left to elect a leader; see the Degraded condition. If the others are gone for good, "+
			"restart the store from pod %s, which has the most of its data; writes that only the others had are lost: kubectl annotate setstore -n %s %s --overwrite %s=%s",
		len(votersOf(survivor)), survivor.Name, f.Store.Namespace, f.Store.Name, v1alpha1.AnnotationRecover, f.RecoveryToken(survivor))
}

// replicasNeeded returns the least spec.replicas that gives a pod to each of the survivor's voters that has a claim.
func (f *Facts) replicasNeeded(survivor *Member) (needed int) {
	for _, seat := range votersOf(survivor) {
		ordinal := f.Ordinal(survivor, seat)
		name := resources.ClaimOf(f.names().Pod(ordinal))
		if ordinal >= len(f.Members) && slices.ContainsFunc(f.Claims, func(claim corev1.PersistentVolumeClaim) bool { return claim.Name == name }) {
			needed = max(needed, (ordinal+1)|1)
		}
	}
	return needed
}

func (f *Facts) unreadyFor() time.Duration {
	if ready := meta.FindStatusCondition(f.Store.Status.Conditions, v1alpha1.ConditionReady); ready != nil && ready.Reason != v1alpha1.ReasonServing {
		return f.age(ready.LastTransitionTime)
	}
	return 0
}
