// Package admin is the contract between a server and the operator: routes, messages and a client.
//
// One operator talks to servers of older releases, so routes and fields are only ever added.
package admin

import (
	"regexp"
	"time"
)

// Routes of the health port, which is plain HTTP and tells nothing about the data.
const (
	// PathLive answers 200 from the moment the process starts, while it loads too.
	PathLive = "/livez"
	// PathReady answers 200 only while the server runs commands.
	PathReady = "/readyz"
)

// Routes of the admin port, which requires mutual TLS.
const (
	PathStatus        = "/v1/status"
	PathBootstrap     = "/v1/bootstrap"
	PathCardinalities = "/v1/cardinalities"
	PathSnapshots     = "/v1/snapshots"
)

// OperatorName is the common name of the only client certificate that the admin port accepts.
const OperatorName = "setstore-operator"

// Limits of a CardinalitiesRequest.
const (
	MaxLargest = 100
	MaxWatched = 50
)

// Phase is where a server stands between start and exit.
type Phase string

// The phases of a server.
const (
	// PhaseEmpty means that the data directory holds no store and the server awaits Bootstrap.
	PhaseEmpty    Phase = "Empty"
	PhaseLoading  Phase = "Loading"
	PhaseServing  Phase = "Serving"
	PhaseDraining Phase = "Draining"
)

// Status describes a server. Apart from Phase and Version, it is zero until the store has loaded.
type Status struct {
	Phase   Phase  `json:"phase"`
	Version string `json:"version"`
	StoreID string `json:"storeId,omitempty"`
	// Revision grows with every change to the data, and with nothing else: a restart keeps it.
	Revision uint64 `json:"revision"`
	// MemoryBytes is the figure that MaxMemoryBytes limits. A limit of zero means none.
	MemoryBytes    int64 `json:"memoryBytes"`
	MaxMemoryBytes int64 `json:"maxMemoryBytes"`
	// DiskError says why writes are refused for lack of space. It is empty while there is room.
	DiskError string `json:"diskError,omitempty"`
}

// BootstrapRequest starts a new, empty store on a server in PhaseEmpty.
type BootstrapRequest struct {
	// StoreID is a UUID. Repeating a request is harmless; another id than the server's is a conflict.
	StoreID string `json:"storeId"`
}

// CardinalitiesRequest selects what to count beside the totals.
type CardinalitiesRequest struct {
	Largest int `json:"largest"`
	// Watch holds keys or glob patterns, in the syntax of KEYS.
	Watch []string `json:"watch,omitempty"`
}

// Cardinalities counts the sets of a keyspace and their members.
type Cardinalities struct {
	Sets        int64 `json:"sets"`
	Members     int64 `json:"members"`
	MemoryBytes int64 `json:"memoryBytes"`
	// Largest is ordered by falling cardinality, then by key.
	Largest []SetSize `json:"largest,omitempty"`
	// Watched is in the order of the request.
	Watched []PatternSize `json:"watched,omitempty"`
}

// SetSize is the cardinality of one set.
type SetSize struct {
	// Key is the name as DisplayKey gives it: printable, valid UTF-8 and short.
	Key         string `json:"key"`
	Cardinality int64  `json:"cardinality"`
}

// PatternSize sums the sets whose keys match a pattern.
type PatternSize struct {
	Pattern     string `json:"pattern"`
	Sets        int64  `json:"sets"`
	Cardinality int64  `json:"cardinality"`
}

// SnapshotRequest asks for a snapshot on the server's volume.
type SnapshotRequest struct {
	// Largest is how many of the largest sets to record.
	Largest int `json:"largest"`
}

// SnapshotState is how far a snapshot has come.
type SnapshotState string

// The states of a snapshot. A server remembers only completed ones across a restart.
const (
	SnapshotRunning   SnapshotState = "Running"
	SnapshotCompleted SnapshotState = "Completed"
	SnapshotFailed    SnapshotState = "Failed"
)

// Snapshot describes a snapshot. The fields after Error are set once it has completed.
type Snapshot struct {
	Name  string        `json:"name"`
	State SnapshotState `json:"state"`
	Error string        `json:"error,omitempty"`

	StoreID string `json:"storeId,omitempty"`
	// Revision is Status.Revision at the snapshot's point in time, TakenAt.
	Revision    uint64    `json:"revision,omitempty"`
	TakenAt     time.Time `json:"takenAt,omitzero"`
	CompletedAt time.Time `json:"completedAt,omitzero"`
	Sets        int64     `json:"sets,omitempty"`
	Members     int64     `json:"members,omitempty"`
	Largest     []SetSize `json:"largest,omitempty"`
	SizeBytes   int64     `json:"sizeBytes,omitempty"`
	SHA256      string    `json:"sha256,omitempty"`
	// Path is the file's place, relative to the data directory.
	Path string `json:"path,omitempty"`
}

var snapshotName = regexp.MustCompile(`^[a-z0-9][a-z0-9._-]{0,199}$`)

// ValidSnapshotName reports whether name can name a snapshot, and so a file: 1 to 200 lower-case
// letters, digits, dots, dashes and underscores, starting with a letter or digit.
func ValidSnapshotName(name string) bool { return snapshotName.MatchString(name) }

// Error is a server's refusal, and the body of every response whose status is not 2xx.
type Error struct {
	// Code is the HTTP status: 404 for an unknown snapshot, 409 for another store's id, and 503
	// when the server is not in PhaseServing.
	Code    int    `json:"code"`
	Message string `json:"message"`
}

func (e *Error) Error() string { return e.Message }
