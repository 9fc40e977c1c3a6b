package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// SetStoreSnapshot is a copy of a store at one point in time, in a file on a volume of the store or in its
// bucket. Deleting it while the store lives removes the file.
//
// +kubebuilder:object:root=true
// +kubebuilder:subresource:status
// +kubebuilder:selectablefield:JSONPath=`.spec.storeName`
// +kubebuilder:printcolumn:name="Store",type=string,JSONPath=`.spec.storeName`
// +kubebuilder:printcolumn:name="Ready",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].status`
// +kubebuilder:printcolumn:name="Status",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].reason`
// +kubebuilder:printcolumn:name="Sets",type=integer,JSONPath=`.status.sets`
// +kubebuilder:printcolumn:name="Members",type=integer,JSONPath=`.status.members`
// +kubebuilder:printcolumn:name="Bytes",type=integer,JSONPath=`.status.sizeBytes`
// +kubebuilder:printcolumn:name="Age",type=date,JSONPath=`.metadata.creationTimestamp`
// +kubebuilder:printcolumn:name="Location",type=string,JSONPath=`.status.location`,priority=1
// +kubebuilder:printcolumn:name="Message",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].message`,priority=1
// +kubebuilder:validation:XValidation:rule="size(self.metadata.name) <= 160",message="metadata.name must have at most 160 characters, because it names a file"
type SetStoreSnapshot struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitempty"`

	// Spec says what to take a snapshot of.
	// +required
	Spec SetStoreSnapshotSpec `json:"spec"`
	// Status describes the snapshot's progress and, once it has completed, its contents.
	// +kubebuilder:default={"observedGeneration":-1}
	// +optional
	Status SetStoreSnapshotStatus `json:"status,omitzero"`
}

// SetStoreSnapshotSpec asks for a snapshot.
type SetStoreSnapshotSpec struct {
	// StoreName names a SetStore in the same namespace. It cannot be changed.
	// +kubebuilder:validation:MaxLength=48
	// +kubebuilder:validation:XValidation:rule="self.matches('^[a-z]([-a-z0-9]*[a-z0-9])?$')",message="must be a name that 'kubectl get setstores' lists in this namespace"
	// +kubebuilder:validation:XValidation:rule="self == oldSelf",message="cannot be changed: apply a SetStoreSnapshot with another name"
	// +required
	StoreName string `json:"storeName"`

	// Deadline is how long after its creation the snapshot fails unless it has completed, from 1s to 24h.
	// +kubebuilder:default="10m"
	// +kubebuilder:validation:Type=string
	// +kubebuilder:validation:MaxLength=32
	// +kubebuilder:validation:XValidation:rule="self.matches('^([0-9]+([.][0-9]+)?(h|m|s))+$') && duration(self) >= duration('1s') && duration(self) <= duration('24h')",message="must be from 1s to 24h, with its unit, such as 10m"
	// +optional
	Deadline *metav1.Duration `json:"deadline,omitempty"`
}

// SetStoreSnapshotStatus describes a snapshot. Its figures are set when it completes.
type SetStoreSnapshotStatus struct {
	// ObservedGeneration is the generation of the spec that this status answers, or -1 before there is one.
	// +optional
	ObservedGeneration int64 `json:"observedGeneration,omitempty"`
	// Conditions are Ready and, once the snapshot has failed for good, Failed.
	// +listType=map
	// +listMapKey=type
	// +optional
	Conditions []metav1.Condition `json:"conditions,omitempty"`

	// Pod is the member that takes the snapshot, or took it.
	// +optional
	Pod string `json:"pod,omitempty"`
	// Attempts counts how often it was started. A change of leader or a passing fault of the bucket starts it again.
	// +optional
	Attempts int32 `json:"attempts,omitempty"`
	// S3 is how the bucket that holds the snapshot is reached. It is absent for one on a volume.
	// +optional
	S3 *S3 `json:"s3,omitempty"`

	// TakenAt is the point in time that the snapshot holds.
	// +optional
	TakenAt *metav1.MicroTime `json:"takenAt,omitempty"`
	// CompletedAt is when the file was safely stored.
	// +optional
	CompletedAt *metav1.Time `json:"completedAt,omitempty"`
	// FailedAt is when the snapshot failed for good.
	// +optional
	FailedAt *metav1.MicroTime `json:"failedAt,omitempty"`
	// Revision grows with every change to a store's data: its snapshots of one revision hold the same data.
	// +optional
	Revision int64 `json:"revision,omitempty"`

	// Sets is the number of sets at takenAt.
	// +optional
	Sets *int64 `json:"sets,omitempty"`
	// Members is the sum of their cardinalities.
	// +optional
	Members *int64 `json:"members,omitempty"`
	// Largest lists as many of the largest sets as the store's spec.cardinalities.largest asked for.
	// +listType=atomic
	// +optional
	Largest []SetCardinality `json:"largest,omitempty"`

	// SizeBytes is the size of the file.
	// +optional
	SizeBytes int64 `json:"sizeBytes,omitempty"`
	// SHA256 is the checksum of the file, in hexadecimal.
	// +optional
	SHA256 string `json:"sha256,omitempty"`
	// Location is the file's place, as pvc://CLAIM/PATH or s3://BUCKET/KEY.
	// +optional
	Location string `json:"location,omitempty"`
}

// SetStoreSnapshotList is a list of snapshots.
//
// +kubebuilder:object:root=true
type SetStoreSnapshotList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitempty"`
	Items           []SetStoreSnapshot `json:"items"`
}
