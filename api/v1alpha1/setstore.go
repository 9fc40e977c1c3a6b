package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// SetStore is a durable store of sets that speaks the Redis protocol.
//
// +kubebuilder:object:root=true
// +kubebuilder:subresource:status
// +kubebuilder:subresource:scale:specpath=.spec.replicas,statuspath=.status.replicas,selectorpath=.status.selector
// +kubebuilder:printcolumn:name="Ready",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].status`
// +kubebuilder:printcolumn:name="Status",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].reason`
// +kubebuilder:printcolumn:name="Sets",type=integer,JSONPath=`.status.keyspace.sets`
// +kubebuilder:printcolumn:name="Members",type=integer,JSONPath=`.status.keyspace.members`
// +kubebuilder:printcolumn:name="Memory",type=string,JSONPath=`.status.keyspace.memory`
// +kubebuilder:printcolumn:name="Last Snapshot",type=date,JSONPath=`.status.lastSnapshot.completedAt`
// +kubebuilder:printcolumn:name="Age",type=date,JSONPath=`.metadata.creationTimestamp`
// +kubebuilder:printcolumn:name="Replicas",type=integer,JSONPath=`.status.readyReplicas`,priority=1
// +kubebuilder:printcolumn:name="Leader",type=string,JSONPath=`.status.leader`,priority=1
// +kubebuilder:printcolumn:name="Degraded",type=string,JSONPath=`.status.conditions[?(@.type=="Degraded")].status`,priority=1
// +kubebuilder:printcolumn:name="Image",type=string,JSONPath=`.status.image`,priority=1
// +kubebuilder:printcolumn:name="Available Image",type=string,JSONPath=`.status.availableImage`,priority=1
// +kubebuilder:printcolumn:name="Message",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].message`,priority=1
// +kubebuilder:validation:XValidation:rule="size(self.metadata.name) <= 48",message="metadata.name must have at most 48 characters, because the names of the store's pods and Services are made from it"
// +kubebuilder:validation:XValidation:rule="self.metadata.name.matches('^[a-z]([-a-z0-9]*[a-z0-9])?$')",message="metadata.name must start with a letter and hold only lower-case letters, digits and dashes, such as acme-eu, because it names a Service"
// +kubebuilder:validation:XValidation:rule="!self.metadata.name.endsWith('-leader') && !self.metadata.name.endsWith('-members')",message="metadata.name must not end in -leader or -members, because those name the Services of another store"
type SetStore struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitempty"`

	// Spec describes the store. Every field is optional.
	// +kubebuilder:default={}
	// +optional
	Spec SetStoreSpec `json:"spec,omitzero"`
	// Status is what the operator last observed.
	// +kubebuilder:default={"observedGeneration":-1}
	// +optional
	Status SetStoreStatus `json:"status,omitzero"`
}

// SetStoreList is a list of stores.
//
// +kubebuilder:object:root=true
type SetStoreList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitempty"`
	Items           []SetStore `json:"items"`
}
