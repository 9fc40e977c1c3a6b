// Package report builds conditions, and turns their changes into Events.
package report

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/client-go/tools/events"

	"github.com/setstore/setstore/api/v1alpha1"
)

// maxMessage is the most that an Event's note may hold.
const maxMessage = 1024

// underway lists the reasons of a false condition that pass by themselves, and so deserve no warning.
var underway = []string{
	v1alpha1.ReasonStarting, v1alpha1.ReasonLoading, v1alpha1.ReasonUpdating, v1alpha1.ReasonPending, v1alpha1.ReasonRunning,
	v1alpha1.ReasonRestoring, v1alpha1.ReasonScaling, v1alpha1.ReasonJoining, v1alpha1.ReasonSuspended,
}

// Finding is a condition without its type and time.
type Finding struct {
	Status          metav1.ConditionStatus
	Reason, Message string
}

// Underway reports whether the finding is of a state that passes by itself.
func (f *Finding) Underway() bool { return slices.Contains(underway, f.Reason) }

// True returns a true finding.
func True(reason, format string, args ...any) *Finding {
	return finding(metav1.ConditionTrue, reason, format, args)
}

// False returns a false finding.
func False(reason, format string, args ...any) *Finding {
	return finding(metav1.ConditionFalse, reason, format, args)
}

// Unknown returns a finding about something that could not be observed.
func Unknown(format string, args ...any) *Finding {
	return finding(metav1.ConditionUnknown, v1alpha1.ReasonNotObserved, format, args)
}

func finding(status metav1.ConditionStatus, reason, format string, args []any) *Finding {
	return &Finding{Status: status, Reason: reason, Message: Clip(fmt.Sprintf(format, args...), maxMessage)}
}

// Set records the finding as the condition of the given type.
func (f *Finding) Set(conditions *[]metav1.Condition, conditionType string, generation int64) {
	meta.SetStatusCondition(conditions, metav1.Condition{
		Type: conditionType, Status: f.Status, Reason: f.Reason, Message: f.Message, ObservedGeneration: generation,
	})
}

// Clip makes text from a pod fit for a status and a terminal: valid UTF-8, printable, at most limit bytes.
func Clip(text string, limit int) string {
	text = strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return ' '
	}, text)
	if len(text) > limit {
		return strings.ToValidUTF8(text[:limit-len("...")], "") + "..."
	}
	return text
}

// Changes emits a warning for each condition that has a new fault, and a normal Event for each that
// became good after a fault. Call it once the new conditions are stored.
func Changes(recorder events.EventRecorder, object runtime.Object, before, after []metav1.Condition) {
	for _, now := range after {
		was := meta.FindStatusCondition(before, now.Type)
		if was != nil && was.Reason == now.Reason || repeatsReady(now, after) {
			continue
		}
		good, bad := metav1.ConditionTrue, metav1.ConditionFalse
		if now.Type == v1alpha1.ConditionDegraded {
			good, bad = bad, good
		}
		recovered := now.Type == v1alpha1.ConditionReady || was != nil && was.Status == bad && !repeatsReady(*was, before)
		switch {
		case now.Status == bad && !slices.Contains(underway, now.Reason):
			recorder.Eventf(object, nil, corev1.EventTypeWarning, now.Reason, "Check"+now.Type, "%s", now.Message)
		case now.Status == good && recovered:
			recorder.Eventf(object, nil, corev1.EventTypeNormal, now.Reason, "Check"+now.Type, "%s", now.Message)
		}
	}
}

func repeatsReady(condition metav1.Condition, all []metav1.Condition) bool {
	ready := meta.FindStatusCondition(all, v1alpha1.ConditionReady)
	return condition.Type == v1alpha1.ConditionDegraded && ready != nil && ready.Reason == condition.Reason
}
