package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// SetStoreStatus is what the operator last observed of a store.
type SetStoreStatus struct {
	// ObservedGeneration is the generation of the spec that this status answers, or -1 before there is one.
	// +optional
	ObservedGeneration int64 `json:"observedGeneration,omitempty"`
	// Conditions are Ready, Reachable, MemoryAvailable, StorageAvailable and SnapshotsHealthy, of which
	// True is good, and Degraded.
	// +listType=map
	// +listMapKey=type
	// +optional
	Conditions []metav1.Condition `json:"conditions,omitempty"`
	// Replicas is the number of members that have a pod.
	// +optional
	Replicas int32 `json:"replicas"`
	// Selector selects the store's pods, for the scale subresource.
	// +optional
	Selector string `json:"selector,omitempty"`
	// ReadyReplicas is the number of members that serve clients.
	// +optional
	ReadyReplicas int32 `json:"readyReplicas"`
	// Leader is the pod that takes writes.
	// +optional
	Leader string `json:"leader,omitempty"`
	// Members has an entry for each pod that the store should have.
	// +listType=atomic
	// +optional
	Members []MemberStatus `json:"members,omitempty"`
	// RecoveryToken is set while Ready has the reason NoMajority. Copied to the annotation
	// setstore.dev/recover, it restarts the store from the member that Ready's message names.
	// +optional
	RecoveryToken string `json:"recoveryToken,omitempty"`
	// Image is the image that the store's pods are made from.
	// +optional
	Image string `json:"image,omitempty"`
	// Version is the one that the leader's server last reported.
	// +optional
	Version string `json:"version,omitempty"`
	// AvailableImage is the operator's default image, while the store runs another. Setting spec.image to
	// it moves the store on.
	// +optional
	AvailableImage string `json:"availableImage,omitempty"`
	// Binding names the Secret that holds the host, port, password and URI.
	// +optional
	Binding *Binding `json:"binding,omitempty"`
	// Keyspace holds the latest cardinalities. They are stale while Reachable is not True.
	// +optional
	Keyspace *Keyspace `json:"keyspace,omitempty"`
	// LastSnapshot is the newest snapshot that is ready.
	// +optional
	LastSnapshot *LastSnapshot `json:"lastSnapshot,omitempty"`
}

// MemberStatus describes one member of a store.
type MemberStatus struct {
	// Name is the pod's.
	Name string `json:"name"`
	// Role is Leader, Follower, or Learner for one that has no vote yet. It is empty for a pod that is not
	// known to be in the store.
	// +optional
	Role string `json:"role,omitempty"`
	// Ready says that the member serves clients.
	Ready bool `json:"ready"`
	// Lag is how many log entries the member is behind the leader, rounded down to one significant digit.
	// It stays zero while the member is less than a second behind.
	// +optional
	Lag int64 `json:"lag,omitempty"`
}

// Binding points at a store's connection Secret, as the Service Binding specification expects.
type Binding struct {
	// Name is the Secret's name.
	Name string `json:"name"`
}

// Keyspace counts a store's sets and their members.
type Keyspace struct {
	// Sets is the number of sets.
	Sets int64 `json:"sets"`
	// Members is the sum of their cardinalities.
	Members int64 `json:"members"`
	// MemoryBytes is the memory that counts against the data limit. While no other figure moves, it
	// follows only changes of more than 1Mi and 5%.
	MemoryBytes int64 `json:"memoryBytes"`
	// Memory shows memoryBytes and the data limit to people, such as 20Mi/288Mi.
	Memory string `json:"memory"`
	// Largest lists the largest sets, largest first.
	// +listType=atomic
	// +optional
	Largest []SetCardinality `json:"largest,omitempty"`
	// Watched has an entry for each of spec.cardinalities.watch.
	// +listType=atomic
	// +optional
	Watched []PatternCardinality `json:"watched,omitempty"`
	// UpdatedAt is when a figure last changed.
	UpdatedAt metav1.Time `json:"updatedAt"`
}

// SetCardinality is the size of one set.
type SetCardinality struct {
	// Key is the set's name. A backslash is doubled, an unprintable byte is written \xNN, and a name over
	// 128 bytes is cut and ends in "..." and the start of its SHA-256.
	Key string `json:"key"`
	// Cardinality is the number of members.
	Cardinality int64 `json:"cardinality"`
}

// PatternCardinality sums the sets whose keys match a pattern.
type PatternCardinality struct {
	// Pattern is the entry of spec.cardinalities.watch.
	Pattern string `json:"pattern"`
	// Sets is the number of sets that match.
	Sets int64 `json:"sets"`
	// Cardinality is the sum of their cardinalities.
	Cardinality int64 `json:"cardinality"`
}

// LastSnapshot points at a SetStoreSnapshot.
type LastSnapshot struct {
	// Name is the snapshot's name.
	Name string `json:"name"`
	// CompletedAt is when it completed.
	CompletedAt metav1.Time `json:"completedAt"`
}
