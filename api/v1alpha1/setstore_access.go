package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// Password says where a store's password comes from, and how it changes.
// +kubebuilder:validation:XValidation:rule="!has(self.key) || has(self.secretName)",message="key needs secretName"
type Password struct {
	// SecretName is a Secret in the store's namespace that holds the password. Without it, the operator
	// makes one up.
	// +kubebuilder:validation:MaxLength=253
	// +kubebuilder:validation:XValidation:rule="self.matches('^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')",message="must be the name of a Secret in the store's namespace"
	// +optional
	SecretName string `json:"secretName,omitempty"`
	// Key is the password's key in that Secret; by default "password".
	// +kubebuilder:validation:MaxLength=253
	// +optional
	Key string `json:"key,omitempty"`
	// Overlap is how long the previous password works after the connection Secret has got a new one, from
	// 0s to 720h.
	// +kubebuilder:default="1h"
	// +kubebuilder:validation:Type=string
	// +kubebuilder:validation:MaxLength=32
	// +kubebuilder:validation:XValidation:rule="self.matches('^([0-9]+([.][0-9]+)?(h|m|s))+$') && duration(self) <= duration('720h')",message="must be from 0s to 720h, with its unit, such as 10m or 24h"
	// +optional
	Overlap *metav1.Duration `json:"overlap,omitempty"`
}

// TLS says which certificate a store shows its clients.
type TLS struct {
	// SecretName is a Secret in the store's namespace with tls.crt, tls.key and perhaps ca.crt, as cert-manager
	// writes it. Without it, the store's own CA issues the certificate.
	// +kubebuilder:validation:MaxLength=253
	// +kubebuilder:validation:XValidation:rule="self.matches('^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')",message="must be the name of a Secret in the store's namespace"
	// +optional
	SecretName string `json:"secretName,omitempty"`
}
