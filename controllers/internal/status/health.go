package status

import (
	"cmp"
	"fmt"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/meta"
	"k8s.io/utils/ptr"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/catalog"
	"github.com/setstore/setstore/controllers/internal/report"
)

// Shares of the data limit. The last write that is accepted can end just short of the limit. A state is
// left a little below where it is entered, so that a store on the line does not flap.
const (
	nearShare  = 0.90
	atShare    = 0.99
	leaveShare = 0.02
)

const noFigures = "The server has given no figures; see the Ready and Reachable conditions."

func (f *Facts) memory() *report.Finding {
	if f.HeldBack != nil {
		return f.HeldBack
	}
	if !f.Verified() {
		return report.Unknown(noFigures)
	}
	used, limit := f.Seen.Status.MemoryBytes, f.Seen.Status.MaxMemoryBytes
	near, at := nearShare, atShare
	if was := meta.FindStatusCondition(f.Store.Status.Conditions, v1alpha1.ConditionMemoryAvailable); was != nil {
		switch was.Reason {
		case v1alpha1.ReasonAtLimit:
			at -= leaveShare
		case v1alpha1.ReasonNearLimit:
			near -= leaveShare
		}
	}
	const advice = "Raise spec.resources.limits.memory, or remove data."
	switch share := float64(used) / float64(limit); {
	case limit > 0 && share >= at:
		return report.False(v1alpha1.ReasonAtLimit, "The data is at its limit of %s, and writes that add to it are refused. "+advice, shortSize(limit))
	case limit > 0 && share >= near:
		return report.False(v1alpha1.ReasonNearLimit, "The data takes about 90%% or more of its limit of %s. "+advice, shortSize(limit))
	}
	return report.True(v1alpha1.ReasonWithinLimit, "The data takes less than 90%% of its limit of %s.", shortSize(limit))
}

func (f *Facts) storage() *report.Finding {
	if fault := f.worst(volumeFault); fault != nil {
		return fault
	}
	if !f.Verified() {
		return report.Unknown(noFigures)
	}
	for _, m := range f.Members {
		if difference := f.claimDifference(m); difference != "" {
			return report.True(v1alpha1.ReasonClaimDiffers, "Claim %s takes writes, and keeps its %s.", m.claimName(), difference)
		}
		if growing(m.Claim) {
			return report.True(v1alpha1.ReasonGrowing, "Claim %s takes writes, and its volume is being grown to %s.", m.claimName(), m.Claim.Spec.Resources.Requests.Storage())
		}
	}
	return report.True(v1alpha1.ReasonWritable, "The store's claims take writes.")
}

func volumeFault(m *Member) *report.Finding {
	switch {
	case m.ClaimDeleted():
		return report.False(v1alpha1.ReasonClaimDeleted,
			"Claim %s was deleted and goes when the pod stops. To keep its data, set the reclaim policy of volume %s to Retain now.", m.claimName(), m.Claim.Spec.VolumeName)
	case m.Reported().DiskError != "":
		return report.False(v1alpha1.ReasonDiskFull,
			"Writes to claim %s are refused until there is room. Delete snapshots, or raise spec.storage.size: %s", m.claimName(), m.Reported().DiskError)
	}
	return nil
}

func growing(claim *corev1.PersistentVolumeClaim) bool {
	return claim != nil && claim.Status.Capacity != nil && claim.Status.Capacity.Storage().Cmp(*claim.Spec.Resources.Requests.Storage()) < 0
}

// claimDifference says where a claim falls short of the spec.
func (f *Facts) claimDifference(m *Member) string {
	if m.Claim == nil {
		return ""
	}
	wanted := f.Store.Spec.Storage
	if class := ptr.Deref(m.Claim.Spec.StorageClassName, ""); class != ptr.Deref(wanted.StorageClassName, class) {
		return fmt.Sprintf("storage class %q", class)
	}
	if size := m.Claim.Spec.Resources.Requests[corev1.ResourceStorage]; size.Cmp(*wanted.Size) < 0 && f.GrowthRefusal != "" {
		return fmt.Sprintf("size of %s: %s", &size, f.GrowthRefusal)
	}
	return ""
}

func (f *Facts) snapshots() *report.Finding {
	spec := f.Store.Spec.Snapshots
	last := f.Snapshots.Newest(func(snapshot *v1alpha1.SetStoreSnapshot) bool { return !catalog.Unfinished(snapshot) })
	switch {
	case f.ScheduleFault != nil:
		return f.ScheduleFault
	case last != nil && catalog.Failed(last):
		failure := meta.FindStatusCondition(last.Status.Conditions, v1alpha1.ConditionFailed)
		return report.False(v1alpha1.ReasonSnapshotFailed, "Snapshot %s failed: %s", last.Name, failure.Message)
	case spec.Suspend:
		return report.True(v1alpha1.ReasonSuspended, "The schedule is suspended.")
	case !f.Verified():
		return report.Unknown("The schedule waits for the server; see the Ready and Reachable conditions.")
	}
	return report.True(v1alpha1.ReasonScheduled, "Snapshots follow the schedule %q, in %s, while the data changes.", spec.Schedule, cmp.Or(spec.TimeZone, "UTC"))
}
