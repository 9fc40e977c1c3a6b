package v1alpha1

// S3 is a place in an S3-compatible bucket, and how the store's pods reach it.
// +kubebuilder:validation:XValidation:rule="has(self.secretName) != has(self.webIdentity)",message="must have either secretName or webIdentity"
type S3 struct {
	// Endpoint is the service's URL, such as https://s3.eu-west-1.amazonaws.com.
	// +kubebuilder:validation:MaxLength=256
	// +kubebuilder:validation:XValidation:rule="self.matches('^https?://[A-Za-z0-9._:\\\\[\\\\]-]+/?$')",message="must be an http or https URL without a bucket or a path, such as https://s3.eu-west-1.amazonaws.com"
	// +required
	Endpoint string `json:"endpoint"`

	// Bucket is the name of a bucket that exists.
	// +kubebuilder:validation:MaxLength=63
	// +kubebuilder:validation:XValidation:rule="self.matches('^[A-Za-z0-9][A-Za-z0-9._-]+[A-Za-z0-9]$')",message="must be a bucket's name alone, such as backups: put a path in prefix"
	// +required
	Bucket string `json:"bucket"`

	// Prefix is the folder under which snapshots lie, as PREFIX/NAMESPACE/STORE/ID/FILE.
	// +kubebuilder:validation:MaxLength=256
	// +kubebuilder:validation:XValidation:rule="self.matches('^/?([A-Za-z0-9_=+@-][A-Za-z0-9._=+@-]*(/|$))*$')",message="must be folder names of letters, digits and ._=+@- that start with no dot, such as clusters/prod"
	// +optional
	Prefix string `json:"prefix,omitempty"`

	// Region is the bucket's region. Without it, the service is asked.
	// +kubebuilder:validation:MaxLength=64
	// +kubebuilder:validation:XValidation:rule="self.matches('^[A-Za-z0-9_-]*$')",message="must be a region, such as eu-west-1"
	// +optional
	Region string `json:"region,omitempty"`

	// SecretName is a Secret in the store's namespace with AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and,
	// for temporary keys, AWS_SESSION_TOKEN. It is read for each use.
	// +kubebuilder:validation:MaxLength=253
	// +kubebuilder:validation:XValidation:rule="self.matches('^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$')",message="must be a name that 'kubectl get secrets' lists in this namespace"
	// +optional
	SecretName string `json:"secretName,omitempty"`

	// WebIdentity trades a token of spec.serviceAccountName, for the audience sts.amazonaws.com, for keys.
	// +optional
	WebIdentity *WebIdentity `json:"webIdentity,omitempty"`

	// CABundle holds certificates in PEM that are trusted beside the public authorities.
	// +kubebuilder:validation:MaxLength=32768
	// +kubebuilder:validation:XValidation:rule="self.contains('-----BEGIN CERTIFICATE-----') && !self.contains('PRIVATE KEY')",message="must be certificates as PEM text, not in base64, and no private key"
	// +optional
	CABundle string `json:"caBundle,omitempty"`
}

// WebIdentity is an AssumeRoleWithWebIdentity call.
type WebIdentity struct {
	// STSEndpoint is the token service's URL, such as https://sts.eu-west-1.amazonaws.com.
	// +kubebuilder:validation:MaxLength=256
	// +kubebuilder:validation:XValidation:rule="self.matches('^https?://[A-Za-z0-9._:\\\\[\\\\]-]+(/[A-Za-z0-9._/-]*)?$')",message="must be an http or https URL, such as https://sts.eu-west-1.amazonaws.com"
	// +required
	STSEndpoint string `json:"stsEndpoint"`

	// RoleARN is the role to assume, where the service has roles.
	// +kubebuilder:validation:MaxLength=2048
	// +optional
	RoleARN string `json:"roleARN,omitempty"`
}

// S3Source is a snapshot in a bucket: a named object, or the latest of a store.
// +kubebuilder:validation:XValidation:rule="has(self.object) != has(self.storeName)",message="must have either object, or storeName for that store's latest snapshot"
// +kubebuilder:validation:XValidation:rule="!has(self.object) || !has(self.__namespace__)",message="namespace goes with storeName: object is the whole key"
type S3Source struct {
	S3 `json:",inline"`

	// Object is the snapshot's whole key, with the prefix: what follows s3://BUCKET/ in its status.location.
	// +kubebuilder:validation:MaxLength=1024
	// +kubebuilder:validation:XValidation:rule="self.matches('^[^/]+(/[^/]+)*$') && !self.endsWith('.json')",message="must be the key of a .snap object, without s3:// and the bucket"
	// +optional
	Object string `json:"object,omitempty"`

	// StoreName is the store whose latest snapshot under the prefix is taken.
	// +kubebuilder:validation:MaxLength=48
	// +kubebuilder:validation:XValidation:rule="self.matches('^[a-z]([-a-z0-9]*[a-z0-9])?$')",message="must be the name that the store had"
	// +optional
	StoreName string `json:"storeName,omitempty"`

	// Namespace is where that store was; by default the new store's.
	// +kubebuilder:validation:MaxLength=63
	// +kubebuilder:validation:XValidation:rule="self.matches('^[a-z0-9]([-a-z0-9]*[a-z0-9])?$')",message="must be the name of the namespace that the store was in"
	// +optional
	Namespace string `json:"namespace,omitempty"`
}
