// Package v1alpha1 holds the kinds of the setstore.dev API: SetStore and SetStoreSnapshot.
//
// Defaults and validation live in the CRDs, so an object read from the API server has every default set.
//
// +kubebuilder:object:generate=true
// +groupName=setstore.dev
package v1alpha1

import (
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/schema"
)

// GroupVersion names this API.
var GroupVersion = schema.GroupVersion{Group: "setstore.dev", Version: "v1alpha1"}

// AddToScheme registers the kinds of this API.
func AddToScheme(scheme *runtime.Scheme) error {
	scheme.AddKnownTypes(GroupVersion, &SetStore{}, &SetStoreList{}, &SetStoreSnapshot{}, &SetStoreSnapshotList{})
	metav1.AddToGroupVersion(scheme, GroupVersion)
	return nil
}

// Labels that the operator sets.
const (
	// LabelStore holds the store's name, on every object that the operator makes for a store.
	LabelStore = "setstore.dev/store"
	// LabelScheduled is "true" on the snapshots that a schedule took. Only those are pruned.
	LabelScheduled = "setstore.dev/scheduled"
)

// AnnotationRecover restarts a store from its most complete member, when it is set to status.recoveryToken.
const AnnotationRecover = "setstore.dev/recover"
