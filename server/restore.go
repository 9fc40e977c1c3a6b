package server

import (
	"cmp"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"time"

	"github.com/google/uuid"

	"github.com/setstore/setstore/server/admin"
	"github.com/setstore/setstore/server/internal/archive"
	"github.com/setstore/setstore/server/internal/bucket"
	"github.com/setstore/setstore/server/internal/keyspace"
	"github.com/setstore/setstore/server/internal/snapshot"
)

// streamPatience is how long a snapshot that is sent or received may stand still.
const streamPatience = time.Minute

// restore is one attempt to start the store from a snapshot.
type restore struct {
	*server
	storeID uuid.UUID
	request admin.RestoreRequest
	state   admin.Restore
	report  func(admin.Restore)
}

func (s *server) startRestore(_ *http.Request, request admin.RestoreRequest) (none, error) {
	if request.Bucket == nil || (request.Object == "") == (request.LatestIn == "") {
		return none{}, refusal(http.StatusBadRequest, "a restore needs a bucket, and either an object or a folder")
	}
	from, err := openBucket(*request.Bucket, request.Object+request.LatestIn)
	if err == nil {
		_, err = s.beginRestore(request, func(ctx context.Context, r *restore) error { return r.fromBucket(ctx, from) })
	}
	return none{}, err
}

// stopRestore puts a request that does nothing in the place of the latest.
func (s *server) stopRestore(*http.Request, none) (none, error) {
	if latest := s.backups.restore.latest(); latest != nil && latest.State == admin.SnapshotRunning {
		stopped := admin.Restore{ID: "stopped-" + latest.ID, State: admin.SnapshotFailed, Error: "the restore was called off"}
		<-s.backups.restore.start(stopped.ID, &stopped, func(context.Context, func(admin.Restore)) {})
	}
	return none{}, nil
}

// receiveRestore answers once the restore has ended, well or not.
func (s *server) receiveRestore(w http.ResponseWriter, call *http.Request) {
	var request admin.RestoreRequest
	if err := json.Unmarshal([]byte(call.Header.Get(admin.HeaderRestore)), &request); err != nil {
		refuse(w, refusal(http.StatusBadRequest, "reading %s: %v", admin.HeaderRestore, err))
		return
	}
	done, err := s.beginRestore(request, func(ctx context.Context, r *restore) error {
		body, control := call.Body, http.NewResponseController(w)
		defer context.AfterFunc(ctx, func() { _ = control.SetReadDeadline(time.Now()) })()
		return r.load(ctx, readerFunc(func(into []byte) (int, error) {
			if _ = control.SetReadDeadline(time.Now().Add(streamPatience)); ctx.Err() != nil {
				return 0, ctx.Err()
			}
			return body.Read(into)
		}))
	})
	if err != nil {
		refuse(w, err)
		return
	}
	<-done
}

type readerFunc func([]byte) (int, error)

func (read readerFunc) Read(into []byte) (int, error) { return read(into) }

func (s *server) beginRestore(request admin.RestoreRequest, run func(context.Context, *restore) error) (<-chan struct{}, error) {
	storeID, err := uuid.Parse(request.StoreID)
	if err != nil || request.ID == "" {
		return nil, refusal(http.StatusBadRequest, "a restore needs an id, and a UUID as storeId")
	}
	if latest := s.backups.restore.latest(); s.currentPhase() != admin.PhaseEmpty && (latest == nil || latest.ID != request.ID) {
		return nil, refusal(http.StatusConflict, "the server is in phase %s, and only an empty one is restored", s.currentPhase())
	}
	first := admin.Restore{ID: request.ID, State: admin.SnapshotRunning, SizeBytes: request.SizeBytes}
	return s.backups.restore.start(request.ID, &first, func(ctx context.Context, report func(admin.Restore)) {
		r := &restore{server: s, storeID: storeID, request: request, state: first, report: report}
		r.finish(run(ctx, r))
	}), nil
}

func (r *restore) finish(err error) {
	if err != nil {
		r.state.State, r.state.Cause, r.state.Error = admin.SnapshotFailed, snapshot.CauseOf(err), err.Error()
		r.logger.Error("could not restore the store", "object", r.state.Object, "error", err)
	} else {
		r.state.State = admin.SnapshotCompleted
		r.logger.Info("restored the store", "object", r.state.Object, "takenAt", r.state.TakenAt, "sets", r.state.Sets, "members", r.state.Members)
	}
	r.report(r.state)
}

func (r *restore) fromBucket(ctx context.Context, from *bucket.Bucket) (err error) {
	defer from.Close()
	if r.state.Object = r.request.Object; r.state.Object == "" {
		if r.state.Object, err = archive.Latest(ctx, from, r.request.LatestIn); err != nil {
			return err
		}
	}
	if r.request.SHA256 == "" {
		described, err := archive.Describe(ctx, from, r.state.Object)
		if err != nil {
			return err
		}
		r.request.SizeBytes, r.request.SHA256 = described.SizeBytes, described.SHA256
	}
	object, err := from.Get(ctx, r.state.Object)
	if err != nil {
		return err
	}
	defer object.Close()
	r.state.SizeBytes = cmp.Or(r.request.SizeBytes, object.Size)
	return r.load(ctx, object)
}

func (r *restore) load(ctx context.Context, in io.Reader) error {
	restoration := snapshot.Restoration{
		From: in, SizeBytes: r.request.SizeBytes, SHA256: r.request.SHA256, MaxMemory: int64(r.maxMemory),
		Progress: func(read int64) {
			r.state.ReadBytes = read
			r.report(r.state)
		},
	}
	var loadErr error
	err := r.startStore(r.storeID, func(out io.Writer, header snapshot.Header) (loaded *keyspace.Keyspace, _ error) {
		if loaded, header, loadErr = restoration.Run(ctx, out, header); loadErr == nil {
			// Whoever sees the new store also sees what it was made from.
			r.state.TakenAt, r.state.Sets, r.state.Members = header.TakenAt, header.Sets, header.Members
			r.report(r.state)
		}
		return loaded, loadErr
	})
	return cmp.Or(loadErr, err)
}
