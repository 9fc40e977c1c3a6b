package admin

import (
	"context"
	"net/http"
)

// Routes for snapshots in S3. They are routes of their own so that a server without them refuses,
// where it would pass over an unknown field.
const (
	PathUploads = "/v1/uploads"
	PathSweep   = "/v1/sweep"
)

// Bucket says how a server reaches an S3 bucket. The server keeps it only for the work that it came with.
type Bucket struct {
	// Endpoint is an http or https URL without a path.
	Endpoint string `json:"endpoint"`
	Name     string `json:"name"`
	Region   string `json:"region,omitempty"`
	// CABundle, in PEM, is trusted beside the public authorities.
	CABundle string `json:"caBundle,omitempty"`

	// The keys are used unless WebIdentity is set.
	AccessKey    string       `json:"accessKey,omitempty"`
	SecretKey    string       `json:"secretKey,omitempty"`
	SessionToken string       `json:"sessionToken,omitempty"`
	WebIdentity  *WebIdentity `json:"webIdentity,omitempty"`
}

// WebIdentity trades the token in a file of the server's for temporary keys.
type WebIdentity struct {
	STSEndpoint string `json:"stsEndpoint"`
	RoleARN     string `json:"roleArn,omitempty"`
	TokenFile   string `json:"tokenFile"`
}

// UploadRequest asks for a snapshot that goes straight to a bucket, as FOLDER/NAME.snap and FOLDER/NAME.json.
type UploadRequest struct {
	SnapshotRequest
	Bucket Bucket `json:"bucket"`
	Folder string `json:"folder"`
}

// SweepRequest removes snapshots from a folder of a bucket, and lists the rest.
type SweepRequest struct {
	// ID comes back in the Sweep. Repeating the latest request does nothing, and a new one replaces it.
	ID     string `json:"id"`
	Bucket Bucket `json:"bucket"`
	Folder string `json:"folder"`
	// Remove names the snapshots to remove, and Expect those that should be there.
	Remove []string `json:"remove,omitempty"`
	Expect []string `json:"expect,omitempty"`
}

// Sweep is the outcome of the last SweepRequest that has ended.
type Sweep struct {
	ID    string `json:"id"`
	Error string `json:"error,omitempty"`
	// Whole names the snapshots in the folder, Partial the remains of others, and Missing those of Expect
	// that are not whole. Each is sorted.
	Whole   []string `json:"whole,omitempty"`
	Partial []string `json:"partial,omitempty"`
	Missing []string `json:"missing,omitempty"`
}

// StartUpload is StartSnapshot with a bucket in place of the volume. The server describes the snapshot
// until it restarts or DeleteSnapshot is called, which leaves the bucket alone.
func (c *Client) StartUpload(ctx context.Context, name string, request UploadRequest) (Snapshot, error) {
	return call[Snapshot](ctx, c, http.MethodPut, namedPath(PathUploads, name), request)
}

// StartSweep returns at once, and the outcome appears in Status.
func (c *Client) StartSweep(ctx context.Context, request SweepRequest) error {
	_, err := call[struct{}](ctx, c, http.MethodPost, PathSweep, request)
	return err
}
