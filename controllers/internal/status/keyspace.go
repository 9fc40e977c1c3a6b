package status

import (
	"fmt"
	"slices"
	"strings"

	"k8s.io/apimachinery/pkg/api/equality"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/report"
	"github.com/setstore/setstore/server/admin"
)

// An idle server's memory drifts a little. Less than both of these is not worth a write.
const (
	memoryStepBytes   = 1 << 20
	memoryStepDivisor = 20
)

func (f *Facts) keyspace() *v1alpha1.Keyspace {
	stored := f.Store.Status.Keyspace
	if f.dataMissing() != nil {
		return nil
	}
	if !f.Verified() || f.Seen.CountFailure != "" {
		return stale(stored, f.Store.Spec.Cardinalities)
	}
	counted, spec := f.Seen.Cardinalities, f.Store.Spec.Cardinalities
	fresh := &v1alpha1.Keyspace{Sets: counted.Sets, Members: counted.Members, Largest: Largest(counted.Largest, int(*spec.Largest))}
	for i, watched := range counted.Watched[:min(len(counted.Watched), len(spec.Watch))] {
		fresh.Watched = append(fresh.Watched, v1alpha1.PatternCardinality{Pattern: spec.Watch[i], Sets: watched.Sets, Cardinality: watched.Cardinality})
	}
	setMemory := func(used int64) {
		fresh.MemoryBytes, fresh.Memory = used, shortSize(used)+"/"+shortSize(f.Seen.Status.MaxMemoryBytes)
	}
	if stored != nil && isJitter(stored.MemoryBytes, f.Seen.Status.MemoryBytes) {
		setMemory(stored.MemoryBytes)
		if fresh.UpdatedAt = stored.UpdatedAt; equality.Semantic.DeepEqual(fresh, stored) {
			return stored
		}
	}
	setMemory(f.Seen.Status.MemoryBytes)
	fresh.UpdatedAt = metav1.NewTime(f.Now)
	return fresh
}

func isJitter(before, after int64) bool {
	return max(after-before, before-after) <= max(memoryStepBytes, before/memoryStepDivisor)
}

// stale keeps the last figures, less those that the spec no longer asks for.
func stale(stored *v1alpha1.Keyspace, spec v1alpha1.Cardinalities) *v1alpha1.Keyspace {
	kept := stored.DeepCopy()
	if kept != nil {
		kept.Largest = kept.Largest[:min(len(kept.Largest), int(*spec.Largest))]
		kept.Watched = slices.DeleteFunc(kept.Watched, func(watched v1alpha1.PatternCardinality) bool {
			return !slices.Contains(spec.Watch, watched.Pattern)
		})
	}
	return kept
}

// Largest converts at most limit of a server's largest sets. A spec can name any image, so the size of
// the status must not depend on the server keeping to its limits.
func Largest(sets []admin.SetSize, limit int) []v1alpha1.SetCardinality {
	var largest []v1alpha1.SetCardinality
	for _, set := range sets[:min(len(sets), limit)] {
		largest = append(largest, v1alpha1.SetCardinality{Key: report.Clip(set.Key, admin.MaxDisplayKey), Cardinality: set.Cardinality})
	}
	return largest
}

// shortSize writes bytes in binary units, with a decimal below ten.
func shortSize(bytes int64) string {
	size, units := float64(bytes), []string{"B", "Ki", "Mi", "Gi", "Ti"}
	for size >= 1024 && len(units) > 1 {
		size, units = size/1024, units[1:]
	}
	if size < 10 {
		return strings.TrimSuffix(fmt.Sprintf("%.1f", size), ".0") + units[0]
	}
	return fmt.Sprintf("%.0f%s", size, units[0])
}
