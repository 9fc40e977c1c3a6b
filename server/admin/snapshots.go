package admin

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"regexp"
	"time"
)

// SnapshotRequest asks for a snapshot on the server's volume.
type SnapshotRequest struct {
	// Largest is how many of the largest sets to record.
	Largest int `json:"largest"`
}

// SnapshotState is how far a snapshot has come.
type SnapshotState string

// The states of a snapshot. A server remembers only completed ones on its volume across a restart.
const (
	SnapshotRunning   SnapshotState = "Running"
	SnapshotCompleted SnapshotState = "Completed"
	SnapshotFailed    SnapshotState = "Failed"
)

// Cause is the kind of fault that ended a snapshot or a restore. It is empty for any other.
type Cause string

// The causes of a failure.
const (
	// CauseNotLeader and CauseUnavailable may pass: another member leads, or the other end answers again.
	CauseNotLeader   Cause = "NotLeader"
	CauseUnavailable Cause = "Unavailable"
	CauseDenied      Cause = "Denied"
	CauseMissing     Cause = "Missing"
	CauseDamaged     Cause = "Damaged"
	CauseMemory      Cause = "Memory"
	CauseDiskFull    Cause = "DiskFull"
)

// Snapshot describes a snapshot. The fields after Error are set once it has completed.
type Snapshot struct {
	Name  string        `json:"name"`
	State SnapshotState `json:"state"`
	Cause Cause         `json:"cause,omitempty"`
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
	// Path is the file's place, relative to the data directory, or its key in the bucket.
	Path string `json:"path,omitempty"`
}

var snapshotName = regexp.MustCompile(`^[a-z0-9][a-z0-9._-]{0,199}$`)

// ValidSnapshotName reports whether name can name a snapshot, and so a file: 1 to 200 lower-case
// letters, digits, dots, dashes and underscores, starting with a letter or digit.
func ValidSnapshotName(name string) bool { return snapshotName.MatchString(name) }

// StartSnapshot starts the named snapshot unless the server knows it already, and returns its state
// at once. A failed snapshot stays failed until it is deleted.
func (c *Client) StartSnapshot(ctx context.Context, name string, request SnapshotRequest) (Snapshot, error) {
	return call[Snapshot](ctx, c, http.MethodPut, namedPath(PathSnapshots, name), request)
}

// Snapshot describes the named snapshot.
func (c *Client) Snapshot(ctx context.Context, name string) (Snapshot, error) {
	return call[Snapshot](ctx, c, http.MethodGet, namedPath(PathSnapshots, name), nil)
}

// SnapshotNames lists the snapshots that the server knows, in any state.
func (c *Client) SnapshotNames(ctx context.Context) ([]string, error) {
	return call[[]string](ctx, c, http.MethodGet, PathSnapshots, nil)
}

// DeleteSnapshot stops the named snapshot if it is running, and removes it. An unknown name is no error.
func (c *Client) DeleteSnapshot(ctx context.Context, name string) error {
	_, err := call[struct{}](ctx, c, http.MethodDelete, namedPath(PathSnapshots, name), nil)
	return err
}

// IsNotFound reports whether err says that the server knows no such snapshot.
func IsNotFound(err error) bool {
	refusal, ok := errors.AsType[*Error](err)
	return ok && refusal.Code == http.StatusNotFound
}

func namedPath(route, name string) string { return route + "/" + url.PathEscape(name) }
