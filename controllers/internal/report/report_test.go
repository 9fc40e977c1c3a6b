package report

import (
	"strings"
	"testing"
	"unicode/utf8"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/tools/events"

	"github.com/setstore/setstore/api/v1alpha1"
)

func TestTextFromAPodIsMadeSafe(t *testing.T) {
	message := False(v1alpha1.ReasonCrashLoop, "%s", "\x1b[2J\xff\n"+strings.Repeat("é", 5000)).Message
	if len(message) > maxMessage || !utf8.ValidString(message) || strings.ContainsAny(message, "\x1b\n") || !strings.HasSuffix(message, "é...") {
		t.Errorf("the message is %q", message)
	}
}

func TestEventsTellOfFaultsAndRecoveriesOnce(t *testing.T) {
	recorder := events.NewFakeRecorder(10)
	var conditions []metav1.Condition
	for _, finding := range []*Finding{
		Unknown("-"), True("WithinLimit", "first seen"), False("NearLimit", "90%%"), False("NearLimit", "reworded"),
		False("AtLimit", "full"), True("WithinLimit", "recovered"), False(v1alpha1.ReasonStarting, "passes by itself"),
	} {
		before := append([]metav1.Condition(nil), conditions...)
		finding.Set(&conditions, v1alpha1.ConditionMemoryAvailable, 1)
		Changes(recorder, &v1alpha1.SetStore{}, before, conditions)
	}
	close(recorder.Events)
	var got []string
	for event := range recorder.Events {
		got = append(got, event)
	}
	if want := "Warning NearLimit 90%|Warning AtLimit full|Normal WithinLimit recovered"; strings.Join(got, "|") != want {
		t.Errorf("the Events are %q", got)
	}
}
