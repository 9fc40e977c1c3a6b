// Package admin is the contract between a server and the operator: routes, messages and a client.
//
// One operator talks to servers of older releases, so routes and fields are only ever added.
package admin

// Routes of the health port, which is plain HTTP and shows no key and no member.
const (
	// PathLive answers 200 from the moment the process starts, while it loads too.
	PathLive = "/livez"
	// PathReady answers 200 only while the server runs commands, or can carry them to a leader.
	PathReady = "/readyz"
	// PathMetrics answers Prometheus.
	PathMetrics = "/metrics"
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
	// PhaseEmpty means that the data directory holds no store and the server awaits Bootstrap or Join.
	PhaseEmpty Phase = "Empty"
	// PhaseJoining means that the server is asking a store to take it in, or copying its data.
	PhaseJoining Phase = "Joining"
	PhaseLoading Phase = "Loading"
	// PhaseServing means that the server takes part in its store, which may still have no leader.
	PhaseServing Phase = "Serving"
	// PhaseRemoved means that the store has dropped this member. Its data is old, and only Join helps.
	PhaseRemoved Phase = "Removed"
	// PhaseForeign means that the directory holds another store than --store-id-file names. It is not served.
	PhaseForeign  Phase = "Foreign"
	PhaseDraining Phase = "Draining"
)

// Status describes a server. Apart from Phase, Version and the digests, it is zero until the store has loaded.
// PhaseRemoved and PhaseForeign have a StoreID, and PhaseJoining may have a JoinError.
type Status struct {
	Phase   Phase  `json:"phase"`
	Version string `json:"version"`
	StoreID string `json:"storeId,omitempty"`
	// PasswordDigest and ReadonlyPasswordDigest are the SHA-256, in hex, of the passwords now in force from
	// --password-file and --readonly-password-file.
	PasswordDigest         string `json:"passwordDigest,omitempty"`
	ReadonlyPasswordDigest string `json:"readonlyPasswordDigest,omitempty"`
	// Revision grows with every change to the data, and with nothing else: a restart keeps it.
	Revision uint64 `json:"revision"`
	// MemoryBytes is the figure that MaxMemoryBytes limits. A limit of zero means none.
	MemoryBytes    int64 `json:"memoryBytes"`
	MaxMemoryBytes int64 `json:"maxMemoryBytes"`
	// DiskError says why writes are refused for lack of space. It is empty while there is room.
	DiskError string `json:"diskError,omitempty"`
	// JoinError says why the last attempt to join failed. The server keeps trying.
	JoinError string `json:"joinError,omitempty"`
	// RecoverError says why the last Recover failed, which left the store as it was.
	RecoverError string `json:"recoverError,omitempty"`
	// Group is the store as this member sees it, in PhaseServing.
	Group *Group `json:"group,omitempty"`
	// Restore and Sweep tell of the latest request of each kind since the process started, in any phase.
	Restore *Restore `json:"restore,omitempty"`
	Sweep   *Sweep   `json:"sweep,omitempty"`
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

// Error is a server's refusal, and the body of every response whose status is not 2xx.
type Error struct {
	// Code is the HTTP status: 404 for an unknown snapshot, 409 for another store's id or an unsafe
	// change, 421 for what only the leader can do, and 503 when the server is not in PhaseServing.
	Code    int    `json:"code"`
	Message string `json:"message"`
}

func (e *Error) Error() string { return e.Message }
