package controllers

// The operator's ClusterRole is generated from these markers. The tests run under exactly that role.

// +kubebuilder:rbac:groups=setstore.dev,resources=setstores,verbs=get;list;watch
// +kubebuilder:rbac:groups=setstore.dev,resources=setstoresnapshots,verbs=list;watch;create;delete
// +kubebuilder:rbac:groups=setstore.dev,resources=setstores/status;setstoresnapshots/status,verbs=update

// An owner reference that blocks its owner's deletion needs this, where the API server enforces it.
// +kubebuilder:rbac:groups=setstore.dev,resources=setstores/finalizers,verbs=update

// A store's objects. The garbage collector deletes them, so the operator need not.
// +kubebuilder:rbac:groups=apps,resources=statefulsets,verbs=get;list;watch;create;patch
// +kubebuilder:rbac:groups="",resources=services;secrets,verbs=get;list;watch;create;patch
// +kubebuilder:rbac:groups=policy,resources=poddisruptionbudgets,verbs=get;list;watch;create;patch

// A store can ask to have no policy.
// +kubebuilder:rbac:groups=networking.k8s.io,resources=networkpolicies,verbs=get;list;watch;create;patch;delete

// The operator replaces outdated pods.
// +kubebuilder:rbac:groups="",resources=pods,verbs=get;list;watch;delete

// storage.whenDeleted is an owner reference on the claim, and changing one counts as a deletion.
// +kubebuilder:rbac:groups="",resources=persistentvolumeclaims,verbs=get;list;watch;patch;delete

// These say why a pod does not start.
// +kubebuilder:rbac:groups="",resources=events,verbs=list
// +kubebuilder:rbac:groups=storage.k8s.io,resources=storageclasses,verbs=get

// +kubebuilder:rbac:groups=events.k8s.io,resources=events,verbs=create;patch
