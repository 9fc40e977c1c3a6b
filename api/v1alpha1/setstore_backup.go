package v1alpha1

// Snapshots is a store's snapshot schedule.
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
}

// RestoreFrom names the data that a new store starts with.
type RestoreFrom struct {
	// SnapshotName is a SetStoreSnapshot in the store's namespace.
	// +kubebuilder:validation:MaxLength=160
	// +optional
	SnapshotName string `json:"snapshotName,omitempty"`
}
