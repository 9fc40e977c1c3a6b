package v1alpha1

import (
	corev1 "k8s.io/api/core/v1"
	networkingv1 "k8s.io/api/networking/v1"
)

// PodOptions are fields of a store's pods. Each means what it does in a pod.
type PodOptions struct {
	// Labels are added to the operator's own.
	// +kubebuilder:validation:MaxProperties=64
	// +kubebuilder:validation:XValidation:rule="self.all(key, !key.startsWith('setstore.dev/') && key != 'app.kubernetes.io/name' && key != 'app.kubernetes.io/managed-by')",message="must not hold app.kubernetes.io/name, app.kubernetes.io/managed-by or a label of setstore.dev, which the operator sets"
	// +optional
	Labels map[string]string `json:"labels,omitempty"`
	// Annotations are added to the operator's own.
	// +optional
	Annotations map[string]string `json:"annotations,omitempty"`
	// NodeSelector holds the labels that a node must have.
	// +optional
	NodeSelector map[string]string `json:"nodeSelector,omitempty"`
	// Tolerations let the pods onto tainted nodes.
	// +listType=atomic
	// +optional
	Tolerations []corev1.Toleration `json:"tolerations,omitempty"`
	// Affinity may look only at pods of the store's namespace. A podAntiAffinity replaces the operator's
	// preference for a node without another member.
	// +kubebuilder:validation:XValidation:rule="!has(self.podAffinity) || !has(self.podAffinity.requiredDuringSchedulingIgnoredDuringExecution) || self.podAffinity.requiredDuringSchedulingIgnoredDuringExecution.all(term, !has(term.namespaces) && !has(term.namespaceSelector))",message="podAffinity must not look at other namespaces: leave out namespaces and namespaceSelector"
	// +kubebuilder:validation:XValidation:rule="!has(self.podAffinity) || !has(self.podAffinity.preferredDuringSchedulingIgnoredDuringExecution) || self.podAffinity.preferredDuringSchedulingIgnoredDuringExecution.all(term, !has(term.podAffinityTerm.namespaces) && !has(term.podAffinityTerm.namespaceSelector))",message="podAffinity must not look at other namespaces: leave out namespaces and namespaceSelector"
	// +kubebuilder:validation:XValidation:rule="!has(self.podAntiAffinity) || !has(self.podAntiAffinity.requiredDuringSchedulingIgnoredDuringExecution) || self.podAntiAffinity.requiredDuringSchedulingIgnoredDuringExecution.all(term, !has(term.namespaces) && !has(term.namespaceSelector))",message="podAntiAffinity must not look at other namespaces: leave out namespaces and namespaceSelector"
	// +kubebuilder:validation:XValidation:rule="!has(self.podAntiAffinity) || !has(self.podAntiAffinity.preferredDuringSchedulingIgnoredDuringExecution) || self.podAntiAffinity.preferredDuringSchedulingIgnoredDuringExecution.all(term, !has(term.podAffinityTerm.namespaces) && !has(term.podAffinityTerm.namespaceSelector))",message="podAntiAffinity must not look at other namespaces: leave out namespaces and namespaceSelector"
	// +optional
	Affinity *corev1.Affinity `json:"affinity,omitempty"`
	// TopologySpreadConstraints replace the operator's preference for a zone with fewer members.
	// +listType=atomic
	// +optional
	TopologySpreadConstraints []corev1.TopologySpreadConstraint `json:"topologySpreadConstraints,omitempty"`
	// PriorityClassName is the pods' priority class.
	// +optional
	PriorityClassName string `json:"priorityClassName,omitempty"`
	// ImagePullSecrets name Secrets in the store's namespace.
	// +listType=atomic
	// +optional
	ImagePullSecrets []corev1.LocalObjectReference `json:"imagePullSecrets,omitempty"`
}

// ServiceOptions are fields of the Service that has the store's name.
type ServiceOptions struct {
	// Type is ClusterIP, which is the default, NodePort or LoadBalancer. Clients from outside the namespace
	// must be listed in networkPolicy.clients too.
	// +kubebuilder:validation:Enum=ClusterIP;NodePort;LoadBalancer
	// +optional
	Type corev1.ServiceType `json:"type,omitempty"`
	// Annotations are added to the operator's own.
	// +optional
	Annotations map[string]string `json:"annotations,omitempty"`
}

// NetworkPolicy says who may connect to a store's pods.
// +kubebuilder:validation:XValidation:rule="!self.?disabled.orValue(false) || !has(self.clients)",message="clients has no effect while disabled is true: leave one of them out"
type NetworkPolicy struct {
	// Clients may reach the client port, beside the pods of the store's namespace. Each is an entry of a
	// NetworkPolicy's "from".
	// +listType=atomic
	// +optional
	Clients []networkingv1.NetworkPolicyPeer `json:"clients,omitempty"`
	// Disabled makes no NetworkPolicy, and leaves the matter to your own.
	// +optional
	Disabled bool `json:"disabled,omitempty"`
}
