package v1alpha1

// Condition types. On a SetStore, True is always the good state.
const (
	// ConditionReady says that a store serves its data under its newest spec, or that a snapshot has
	// completed and its file is there.
	ConditionReady = "Ready"
	// ConditionReachable says that the operator gets answers from the server, so the status is fresh.
	ConditionReachable = "Reachable"
	// ConditionMemoryAvailable says that the data is below 90% of its limit.
	ConditionMemoryAvailable = "MemoryAvailable"
	// ConditionStorageAvailable says that the store's volume takes writes and is there to stay.
	ConditionStorageAvailable = "StorageAvailable"
	// ConditionSnapshotsHealthy says that the schedule works and the latest snapshot did not fail.
	ConditionSnapshotsHealthy = "SnapshotsHealthy"
	// ConditionFailed appears on a snapshot that will never complete.
	ConditionFailed = "Failed"
)

// Reasons of a store's Ready condition.
const (
	ReasonServing             = "Serving"
	ReasonStarting            = "Starting"
	ReasonLoading             = "Loading"
	ReasonUpdating            = "Updating"
	ReasonNameConflict        = "NameConflict"
	ReasonObjectRefused       = "ObjectRefused"
	ReasonPodRefused          = "PodRefused"
	ReasonStorageClassMissing = "StorageClassMissing"
	ReasonClaimPending        = "ClaimPending"
	ReasonUnschedulable       = "Unschedulable"
	ReasonImagePullFailed     = "ImagePullFailed"
	ReasonCrashLoop           = "CrashLoop"
	ReasonOutOfMemory         = "OutOfMemory"
	ReasonPodNotReady         = "PodNotReady"
	ReasonDataLost            = "DataLost"
	ReasonWrongVolume         = "WrongVolume"
)

// Reasons of a store's other conditions.
const (
	ReasonAnswering   = "Answering"
	ReasonUnreachable = "Unreachable" // also of Ready
	ReasonNotObserved = "NotObserved"

	ReasonWithinLimit = "WithinLimit"
	ReasonNearLimit   = "NearLimit"
	ReasonAtLimit     = "AtLimit"

	ReasonWritable     = "Writable"
	ReasonClaimDiffers = "ClaimDiffers"
	ReasonDiskFull     = "DiskFull"
	ReasonClaimDeleted = "ClaimDeleted"

	ReasonScheduled       = "Scheduled"
	ReasonSuspended       = "Suspended"
	ReasonInvalidSchedule = "InvalidSchedule"
	ReasonSnapshotFailed  = "SnapshotFailed"
)

// Reasons of a snapshot's conditions.
const (
	ReasonPending          = "Pending"
	ReasonRunning          = "Running"
	ReasonCompleted        = "Completed"
	ReasonWriteFailed      = "WriteFailed"
	ReasonInterrupted      = "Interrupted"
	ReasonDeadlineExceeded = "DeadlineExceeded"
	ReasonFileLost         = "FileLost"
)
