package v1alpha1

// Condition types. On a SetStore, True is the good state of all but Degraded.
const (
	// ConditionReady says that a store serves its data under its newest spec, or that a snapshot has
	// completed and its file is there.
	ConditionReady = "Ready"
	// ConditionDegraded says that a member is missing, unready or behind. The store may still serve.
	ConditionDegraded = "Degraded"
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

// Reasons of a store's Ready condition. Those about one member are reasons of Degraded too.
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
	ReasonSecretUnusable      = "SecretUnusable"
	ReasonScaling             = "Scaling"
	ReasonNoLeader            = "NoLeader"
	ReasonNoMajority          = "NoMajority"
	ReasonTooFewReplicas      = "TooFewReplicas"
)

// Reasons of a store's other conditions.
const (
	ReasonHealthy = "Healthy"
	ReasonJoining = "Joining"
	ReasonLagging = "Lagging"

	ReasonAnswering   = "Answering"
	ReasonUnreachable = "Unreachable" // also of Ready
	ReasonNotObserved = "NotObserved"

	ReasonWithinLimit   = "WithinLimit"
	ReasonNearLimit     = "NearLimit"
	ReasonAtLimit       = "AtLimit"
	ReasonLimitHeldBack = "LimitHeldBack"

	ReasonWritable     = "Writable"
	ReasonClaimDiffers = "ClaimDiffers"
	ReasonGrowing      = "Growing"
	ReasonDiskFull     = "DiskFull"
	ReasonClaimDeleted = "ClaimDeleted"

	ReasonScheduled       = "Scheduled"
	ReasonSuspended       = "Suspended" // also of Ready and Degraded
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
