package v1alpha1

// Snapshots says when a store's snapshots are taken, and where they go.
type Snapshots struct {
	// Schedule is in the syntax of a CronJob. A run starts up to five minutes late, by an amount that is
	// fixed for each store, and is skipped while the data is unchanged.
	// +kubebuilder:default="@hourly"
	// +kubebuilder:validation:MaxLength=256
	// +kubebuilder:validation:XValidation:rule="!self.contains('TZ=')",message="must not hold a time zone: put it in timeZone"
	// +kubebuilder:validation:XValidation:rule="!self.startsWith('@') || self in ['@hourly', '@daily', '@midnight', '@weekly', '@monthly', '@yearly', '@annually'] || (self.matches('^@every ([0-9]+([.][0-9]+)?(h|m|s))+$') && duration(self.substring(7)) >= duration('5s'))",message="must be @hourly, @daily, @weekly, @monthly, @yearly, a period of at least 5s such as '@every 15m', or five cron fields such as '30 2 * * *'"
	// +kubebuilder:validation:XValidation:rule="self.startsWith('@') || self.contains('TZ=') || self.matches('^(?i) *([*?]|([0-5]?[0-9])(-([0-5]?[0-9]))?)(/0*[1-9][0-9]*)?(,([*?]|([0-5]?[0-9])(-([0-5]?[0-9]))?)(/0*[1-9][0-9]*)?)* +([*?]|([01]?[0-9]|2[0-3])(-([01]?[0-9]|2[0-3]))?)(/0*[1-9][0-9]*)?(,([*?]|([01]?[0-9]|2[0-3])(-([01]?[0-9]|2[0-3]))?)(/0*[1-9][0-9]*)?)* +([*?]|(0?[1-9]|[12][0-9]|3[01])(-(0?[1-9]|[12][0-9]|3[01]))?)(/0*[1-9][0-9]*)?(,([*?]|(0?[1-9]|[12][0-9]|3[01])(-(0?[1-9]|[12][0-9]|3[01]))?)(/0*[1-9][0-9]*)?)* +([*?]|(0?[1-9]|1[0-2]|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(-(0?[1-9]|1[0-2]|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec))?)(/0*[1-9][0-9]*)?(,([*?]|(0?[1-9]|1[0-2]|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(-(0?[1-9]|1[0-2]|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec))?)(/0*[1-9][0-9]*)?)* +([*?]|([0-6]|sun|mon|tue|wed|thu|fri|sat)(-([0-6]|sun|mon|tue|wed|thu|fri|sat))?)(/0*[1-9][0-9]*)?(,([*?]|([0-6]|sun|mon|tue|wed|thu|fri|sat)(-([0-6]|sun|mon|tue|wed|thu|fri|sat))?)(/0*[1-9][0-9]*)?)* *$')",message="must be five cron fields, such as '30 2 * * *': minute 0-59, hour 0-23, day 1-31, month 1-12, weekday 0-6. To take no snapshots, set suspend: true"
	// +optional
	Schedule string `json:"schedule,omitempty"`

	// TimeZone is the IANA name of the schedule's time zone; by default UTC.
	// +kubebuilder:validation:MaxLength=64
	// +kubebuilder:validation:XValidation:rule="self != 'Local' && !self.contains(':') && timestamp('2000-01-01T00:00:00Z').getHours(self) >= 0",message="must be an IANA time zone, such as Europe/Berlin or UTC"
	// +optional
	TimeZone string `json:"timeZone,omitempty"`

	// Suspend stops the schedule. Applying a SetStoreSnapshot still works.
	// +optional
	Suspend bool `json:"suspend,omitempty"`

	// Keep is how many completed scheduled snapshots stay. Other snapshots are never pruned.
	// +kubebuilder:default=3
	// +kubebuilder:validation:XValidation:rule="self >= 1 && self <= 1000",message="must be from 1 to 1000. To take no snapshots, set suspend: true"
	// +optional
	Keep int32 `json:"keep,omitempty"`

	// S3 sends every new snapshot, scheduled or not, to a bucket in place of the volume.
	// +optional
	S3 *S3 `json:"s3,omitempty"`
}

// RestoreFrom names the data that a new store starts with.
// +kubebuilder:validation:XValidation:rule="has(self.snapshotName) != has(self.s3)",message="must have either snapshotName or s3"
type RestoreFrom struct {
	// SnapshotName is a SetStoreSnapshot in the store's namespace, on a volume or in S3.
	// +kubebuilder:validation:MaxLength=160
	// +kubebuilder:validation:XValidation:rule="self.matches('^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$')",message="must be a name that 'kubectl get setstoresnapshots' lists in this namespace"
	// +optional
	SnapshotName string `json:"snapshotName,omitempty"`

	// S3 is a snapshot in a bucket. It needs no object in the cluster but its credentials.
	// +optional
	S3 *S3Source `json:"s3,omitempty"`
}

// ConditionRestored appears on a store with restoreFrom, and says whether the data came from there.
const ConditionRestored = "Restored"

// Reasons of the Restored condition. Ready has the same while the store has no data.
const (
	ReasonRestored           = "Restored"
	ReasonDataKept           = "DataKept"
	ReasonRestoring          = "Restoring"
	ReasonSourceUnavailable  = "SourceUnavailable"
	ReasonAccessDenied       = "AccessDenied"
	ReasonSnapshotMissing    = "SnapshotMissing"
	ReasonSnapshotDamaged    = "SnapshotDamaged"
	ReasonInsufficientMemory = "InsufficientMemory"
	ReasonRestoreFailed      = "RestoreFailed"
)

// ReasonBucketUnavailable is a reason of SnapshotsHealthy: the bucket cannot be listed or pruned.
const ReasonBucketUnavailable = "BucketUnavailable"
