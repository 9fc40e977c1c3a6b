package server

import (
	"context"
	"net/http"
	"slices"

	"github.com/setstore/setstore/server/admin"
	"github.com/setstore/setstore/server/internal/archive"
	"github.com/setstore/setstore/server/internal/bucket"
)

func openBucket(config admin.Bucket, path string) (*bucket.Bucket, error) {
	if !archive.ValidPath(path) {
		return nil, refusal(http.StatusBadRequest, "%.200q is not a path in a bucket", path)
	}
	opened, err := bucket.Open(config)
	if err != nil {
		return nil, refusal(http.StatusBadRequest, "%v", err)
	}
	return opened, nil
}

func (s *server) startUpload(st *store, r *http.Request, request admin.UploadRequest) (admin.Snapshot, error) {
	// A snapshot is mostly smaller than the data in memory, and never this many times as large.
	const mostGrowth = 4
	if err := checkLargest(request.Largest); err != nil {
		return admin.Snapshot{}, err
	}
	to, err := openBucket(request.Bucket, request.Folder)
	if err != nil {
		return admin.Snapshot{}, err
	}
	folder := archive.Folder{Bucket: to, Path: request.Folder, MostBytes: mostGrowth * s.dataBytes(), Pressed: s.pressed}
	return st.snapshots.Start(r.PathValue("name"), request.Largest, folder)
}

func (s *server) startSweep(_ *http.Request, request admin.SweepRequest) (none, error) {
	if request.ID == "" || slices.ContainsFunc(request.Remove, func(name string) bool { return !admin.ValidSnapshotName(name) }) {
		return none{}, refusal(http.StatusBadRequest, "a sweep needs an id, and removes only snapshots by their names")
	}
	in, err := openBucket(request.Bucket, request.Folder)
	if err != nil {
		return none{}, err
	}
	s.backups.sweep.start(request.ID, nil, func(ctx context.Context, report func(admin.Sweep)) {
		defer in.Close()
		result, err := archive.Folder{Bucket: in, Path: request.Folder}.Sweep(ctx, request.Remove, request.Expect)
		if result.ID = request.ID; err != nil {
			result.Error = err.Error()
		} else if len(request.Remove) > 0 {
			s.logger.Info("removed snapshots from the bucket", "folder", in.URL(request.Folder), "names", request.Remove)
		}
		report(result)
	})
	return none{}, nil
}
