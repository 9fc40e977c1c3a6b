package v1alpha1

import (
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

// SetStoreSpec describes a store.
// +kubebuilder:validation:XValidation:rule="!has(self.restoreFrom) || has(oldSelf.restoreFrom)",fieldPath=".restoreFrom",message="can be set only on a new store: apply a store with another name"
type SetStoreSpec struct {
	// Replicas is the number of members: 1, 3 or 5. Three go on without one of them, and five without two.
	// Changing it restarts nothing.
	// +kubebuilder:default=1
	// +kubebuilder:validation:XValidation:rule="self in [1, 3, 5]",message="must be 1, 3 or 5: an even number survives no more failures than the odd one below it"
	// +optional
	Replicas int32 `json:"replicas,omitempty"`

	// Durability is Sync, which replies once a write is on disk, or Async, which replies first and can
	// lose the last second of writes in a crash. Changing it restarts the store.
	// +kubebuilder:default=Sync
	// +optional
	Durability Durability `json:"durability,omitempty"`

	// Image is the server's image. Without it, the store keeps the image that was the operator's default
	// when the store first started. Changing it restarts the store.
	// +kubebuilder:validation:MaxLength=512
	// +kubebuilder:validation:XValidation:rule="self.matches('^[A-Za-z0-9._:/@\\\\[\\\\]-]*$')",message="must be an image reference, such as example.com/setstore:1.2.0"
	// +optional
	Image string `json:"image,omitempty"`

	// Resources are those of the server's container. Changing them restarts the store.
	// +kubebuilder:default={}
	// +optional
	Resources Resources `json:"resources,omitzero"`

	// Storage describes the volume that holds the data and its snapshots.
	// +kubebuilder:default={}
	// +optional
	Storage Storage `json:"storage,omitzero"`

	// Snapshots schedules snapshots to the store's volume.
	// +kubebuilder:default={}
	// +optional
	Snapshots Snapshots `json:"snapshots,omitzero"`

	// RestoreFrom starts a new store with the data of a snapshot. It cannot be added later.
	// +optional
	RestoreFrom *RestoreFrom `json:"restoreFrom,omitempty"`

	// ServiceAccountName is the service account of the store's pods; by default the namespace's. The pods
	// get no token for the Kubernetes API. Changing it restarts the store.
	// +kubebuilder:validation:MaxLength=253
	// +kubebuilder:validation:XValidation:rule="self.matches('^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')",message="must be the name of a service account in the store's namespace"
	// +optional
	ServiceAccountName string `json:"serviceAccountName,omitempty"`

	// Password takes the password from a Secret of yours. A new password restarts nothing.
	// +kubebuilder:default={}
	// +optional
	Password Password `json:"password,omitzero"`

	// TLS, even if empty, makes the client port speak TLS and nothing else. Changing it restarts the store;
	// a renewed certificate does not.
	// +optional
	TLS *TLS `json:"tls,omitempty"`

	// Pod adds to the store's pods. Changing it restarts the store.
	// +optional
	Pod PodOptions `json:"pod,omitzero"`

	// Service adds to the Service that has the store's name.
	// +optional
	Service ServiceOptions `json:"service,omitzero"`

	// NetworkPolicy lets in clients from outside the store's namespace.
	// +optional
	NetworkPolicy NetworkPolicy `json:"networkPolicy,omitzero"`

	// Suspend stops the store's pods, and keeps its data and its other objects.
	// +optional
	Suspend bool `json:"suspend,omitempty"`

	// DeletionProtection makes the API server refuse to delete the store, or its namespace.
	// +optional
	DeletionProtection bool `json:"deletionProtection,omitempty"`

	// Cardinalities selects what status.keyspace reports beside the totals.
	// +kubebuilder:default={}
	// +optional
	Cardinalities Cardinalities `json:"cardinalities,omitzero"`
}

// Durability says when a write is acknowledged.
// +kubebuilder:validation:Enum=Sync;Async
type Durability string

// The values of Durability.
const (
	DurabilitySync  Durability = "Sync"
	DurabilityAsync Durability = "Async"
)

// Resources are the compute resources of a server.
// +kubebuilder:validation:XValidation:rule="!has(self.requests) || !has(self.requests.memory) || quantity(string(self.requests.memory)).compareTo(quantity(string(self.limits.memory))) <= 0",message="requests.memory must not exceed limits.memory, which is 512Mi by default: raise limits.memory"
// +kubebuilder:validation:XValidation:rule="!has(self.requests) || !has(self.requests.cpu) || !has(self.limits.cpu) || quantity(string(self.requests.cpu)).compareTo(quantity(string(self.limits.cpu))) <= 0",message="requests.cpu must not exceed limits.cpu: raise limits.cpu or leave it out"
type Resources struct {
	// Limits are the most that the server may use.
	// +kubebuilder:default={}
	// +optional
	Limits ResourceLimits `json:"limits,omitzero"`
	// Requests are what the scheduler reserves. Each defaults to its limit.
	// +optional
	Requests ResourceRequests `json:"requests,omitzero"`
}

// ResourceLimits are the most that a server may use.
type ResourceLimits struct {
	// Memory is the container's limit. The data may take three fifths of what is left after 32Mi. A limit
	// that is too small for the data is held back.
	// +kubebuilder:default="512Mi"
	// +kubebuilder:validation:XValidation:rule="isQuantity(string(self)) && !quantity(string(self)).isLessThan(quantity('64Mi')) && !quantity(string(self)).isGreaterThan(quantity('64Ti'))",message="must be from 64Mi to 64Ti, with its unit, such as 512Mi or 2Gi"
	// +optional
	Memory *resource.Quantity `json:"memory,omitempty"`
	// CPU is the container's limit. By default there is none.
	// +kubebuilder:validation:XValidation:rule="isQuantity(string(self)) && !quantity(string(self)).isLessThan(quantity('1m'))",message="must be at least 1m, such as 500m or 2"
	// +optional
	CPU *resource.Quantity `json:"cpu,omitempty"`
}

// ResourceRequests are what the scheduler reserves for a server.
type ResourceRequests struct {
	// Memory is the container's request.
	// +kubebuilder:validation:XValidation:rule="isQuantity(string(self)) && !quantity(string(self)).isLessThan(quantity('0'))",message="must be a size that is not negative, such as 256Mi"
	// +optional
	Memory *resource.Quantity `json:"memory,omitempty"`
	// CPU is the container's request.
	// +kubebuilder:validation:XValidation:rule="isQuantity(string(self)) && !quantity(string(self)).isLessThan(quantity('0'))",message="must be a number of cores that is not negative, such as 100m or 1"
	// +optional
	CPU *resource.Quantity `json:"cpu,omitempty"`
}

// Storage describes a store's volume.
// +kubebuilder:validation:XValidation:rule="has(self.storageClassName) == has(oldSelf.storageClassName) && (!has(self.storageClassName) || self.storageClassName == oldSelf.storageClassName)",fieldPath=".storageClassName",message="cannot be changed: set it back. To start again on another class, without the data, delete the store and its claims data-NAME-N, then apply it"
type Storage struct {
	// Size is what each claim requests. Raising it grows the claims, if their class allows that.
	// +kubebuilder:default="5Gi"
	// +kubebuilder:validation:XValidation:rule="isQuantity(string(self)) && !quantity(string(self)).isLessThan(quantity('1Gi'))",message="must be at least 1Gi, with its unit, such as 5Gi"
	// +kubebuilder:validation:XValidation:rule="quantity(string(self)).compareTo(quantity(string(oldSelf))) >= 0",message="cannot be lowered, since a volume cannot shrink: set it back"
	// +optional
	Size *resource.Quantity `json:"size,omitempty"`

	// StorageClassName is the class of a new claim; by default the cluster's. It cannot be changed.
	// +kubebuilder:validation:MaxLength=253
	// +kubebuilder:validation:XValidation:rule="self.matches('^([a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*)?$')",message="must be a name that 'kubectl get storageclasses' lists"
	// +optional
	StorageClassName *string `json:"storageClassName,omitempty"`

	// WhenDeleted says what deleting the store does to its claims. Retain keeps them, and a store of the same
	// name finds the data again. Delete removes them, with the data and every snapshot.
	// +kubebuilder:default=Retain
	// +optional
	WhenDeleted ClaimPolicy `json:"whenDeleted,omitempty"`
}

// ClaimPolicy says what becomes of a claim.
// +kubebuilder:validation:Enum=Retain;Delete
type ClaimPolicy string

// The values of ClaimPolicy.
const (
	ClaimRetain ClaimPolicy = "Retain"
	ClaimDelete ClaimPolicy = "Delete"
)

// Cardinalities selects the figures in a store's status.
type Cardinalities struct {
	// Largest is how many of the largest sets to list, from 0 to 100. 0 keeps key names out of the status
	// of the store and of its new snapshots.
	// +kubebuilder:default=10
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=100
	// +optional
	Largest *int32 `json:"largest,omitempty"`

	// Watch holds up to 50 keys or glob patterns, in the syntax of KEYS, whose sets are counted.
	// +kubebuilder:validation:MaxItems=50
	// +kubebuilder:validation:items:MinLength=1
	// +kubebuilder:validation:items:MaxLength=256
	// +listType=set
	// +optional
	Watch []string `json:"watch,omitempty"`

	// Interval is how old the figures may be, from 1s to 1h.
	// +kubebuilder:default="15s"
	// +kubebuilder:validation:Type=string
	// +kubebuilder:validation:MaxLength=32
	// +kubebuilder:validation:XValidation:rule="self.matches('^([0-9]+([.][0-9]+)?(h|m|s))+$') && duration(self) >= duration('1s') && duration(self) <= duration('1h')",message="must be from 1s to 1h, with its unit, such as 15s or 5m"
	// +optional
	Interval *metav1.Duration `json:"interval,omitempty"`
}
