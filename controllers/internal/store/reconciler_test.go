package store

import (
	"testing"

	"sigs.k8s.io/controller-runtime/pkg/event"

	"github.com/setstore/setstore/api/v1alpha1"
)

func TestEveryUpdateStartsAPassButTheEchoOfNewFigures(t *testing.T) {
	before := &v1alpha1.SetStore{Status: v1alpha1.SetStoreStatus{Keyspace: &v1alpha1.Keyspace{Members: 1}}}
	before.ResourceVersion = "1"
	for also, edit := range map[string]func(*v1alpha1.SetStore){
		"nothing":            func(*v1alpha1.SetStore) {},
		"the spec":           func(s *v1alpha1.SetStore) { s.Spec.Suspend = true },
		"an annotation":      func(s *v1alpha1.SetStore) { s.Annotations = map[string]string{"a": "b"} },
		"the leader":         func(s *v1alpha1.SetStore) { s.Status.Leader = "acme-1" },
		"that they are gone": func(s *v1alpha1.SetStore) { s.Status.Keyspace = nil },
	} {
		after := before.DeepCopy()
		after.ResourceVersion, after.Status.Keyspace.Members = "2", 2
		edit(after)
		if starts := moreThanFigures(event.UpdateEvent{ObjectOld: before, ObjectNew: after}); starts != (also != "nothing") {
			t.Errorf("with the figures and %s, a pass starts: %v", also, starts)
		}
	}
}
