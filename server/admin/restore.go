package admin

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"time"
)

// PathRestore takes a RestoreRequest: by POST in the body, or by PUT in HeaderRestore, with the snapshot
// as the body. DELETE calls it off.
const (
	PathRestore   = "/v1/restore"
	HeaderRestore = "Setstore-Restore"
)

// RestoreRequest starts a store of one member from a snapshot, on a server in PhaseEmpty. The server
// stays in that phase unless the whole snapshot has been checked, loaded and stored.
type RestoreRequest struct {
	// ID comes back in the Restore. Repeating the latest request does nothing, and a new one replaces it.
	ID      string `json:"id"`
	StoreID string `json:"storeId"`

	// Bucket holds the snapshot at the key Object, or else in a folder inside the folder LatestIn.
	Bucket   *Bucket `json:"bucket,omitempty"`
	Object   string  `json:"object,omitempty"`
	LatestIn string  `json:"latestIn,omitempty"`

	// SizeBytes and SHA256 are what the snapshot must have. In a bucket, they default to its description's.
	SizeBytes int64  `json:"sizeBytes,omitempty"`
	SHA256    string `json:"sha256,omitempty"`
}

// Restore is how far the latest RestoreRequest has come.
type Restore struct {
	ID    string        `json:"id"`
	State SnapshotState `json:"state"`
	Cause Cause         `json:"cause,omitempty"`
	Error string        `json:"error,omitempty"`
	// Object is the snapshot's key in the bucket, once that is known.
	Object    string `json:"object,omitempty"`
	ReadBytes int64  `json:"readBytes,omitempty"`
	SizeBytes int64  `json:"sizeBytes,omitempty"`
	// These are set once it has completed.
	TakenAt time.Time `json:"takenAt,omitzero"`
	Sets    int64     `json:"sets,omitempty"`
	Members int64     `json:"members,omitempty"`
}

// StartRestore starts a restore from a bucket and returns at once. Status tells the rest.
func (c *Client) StartRestore(ctx context.Context, request RestoreRequest) error {
	_, err := call[struct{}](ctx, c, http.MethodPost, PathRestore, request)
	return err
}

// SendRestore restores from a stream, and returns when that has ended. Status tells how.
func (c *Client) SendRestore(ctx context.Context, request RestoreRequest, snapshot io.Reader) error {
	encoded, err := json.Marshal(request)
	if err != nil {
		return err
	}
	answer, err := c.stream(ctx, http.MethodPut, PathRestore, http.Header{HeaderRestore: {string(encoded)}}, snapshot)
	if err != nil {
		return err
	}
	return answer.Close()
}

// StopRestore calls off the restore that is running, if one is, and returns once it has ended.
func (c *Client) StopRestore(ctx context.Context) error {
	_, err := call[struct{}](ctx, c, http.MethodDelete, PathRestore, nil)
	return err
}

// OpenSnapshot returns the bytes of a completed snapshot on the server's volume.
func (c *Client) OpenSnapshot(ctx context.Context, name string) (io.ReadCloser, error) {
	return c.stream(ctx, http.MethodGet, namedPath(PathSnapshots, name)+"/file", http.Header{}, nil)
}

// stream is call for a request or an answer that is not a message.
func (c *Client) stream(ctx context.Context, method, path string, header http.Header, body io.Reader) (io.ReadCloser, error) {
	request, err := http.NewRequestWithContext(ctx, method, c.base+path, body)
	if err != nil {
		return nil, err
	}
	request.Header = header
	response, err := c.http.Do(request)
	if err != nil {
		return nil, err
	}
	if response.StatusCode == http.StatusOK {
		return response.Body, nil
	}
	defer func() { _ = response.Body.Close() }()
	refusal := &Error{Message: fmt.Sprintf("%s %s: %s", method, path, http.StatusText(response.StatusCode))}
	_ = json.NewDecoder(io.LimitReader(response.Body, maxResponseBytes)).Decode(refusal)
	refusal.Code = response.StatusCode
	return nil, refusal
}
