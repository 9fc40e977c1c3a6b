package server

import (
	"context"
	"errors"
	"io/fs"
	"net/http"

	"github.com/setstore/setstore/server/admin"
	"github.com/setstore/setstore/server/internal/snapshot"
)

func (s *server) snapshotRoutes(mux *http.ServeMux) {
	const oneSnapshot = admin.PathSnapshots + "/{name}"
	mux.Handle("GET "+admin.PathSnapshots, storeRoute(s, (*store).snapshotNames))
	mux.Handle("PUT "+oneSnapshot, storeRoute(s, (*store).startSnapshot))
	mux.Handle("GET "+oneSnapshot, storeRoute(s, (*store).describeSnapshot))
	mux.Handle("DELETE "+oneSnapshot, storeRoute(s, (*store).deleteSnapshot))
}

func (s *server) openCatalog(st *store) (*snapshot.Catalog, error) {
	return snapshot.OpenCatalog(s.fs, s.dataDir, st.cut, s.logger)
}

func (st *store) cut(ctx context.Context, use func(snapshot.Cut) error) error {
	st.engine.RemoveExpired()
	return st.journal.WithCut(ctx, use)
}

func (st *store) snapshotNames(*http.Request, none) ([]string, error) { return st.snapshots.Names() }

func (st *store) startSnapshot(r *http.Request, request admin.SnapshotRequest) (admin.Snapshot, error) {
	if err := checkLargest(request.Largest); err != nil {
		return admin.Snapshot{}, err
	}
	return st.snapshots.Start(r.PathValue("name"), request.Largest)
}

func (st *store) describeSnapshot(r *http.Request, _ none) (admin.Snapshot, error) {
	described, err := st.snapshots.Describe(r.PathValue("name"))
	if errors.Is(err, fs.ErrNotExist) {
		err = refusal(http.StatusNotFound, "there is no snapshot %s", r.PathValue("name"))
	}
	return described, err
}

func (st *store) deleteSnapshot(r *http.Request, _ none) (none, error) {
	return none{}, st.snapshots.Delete(r.PathValue("name"))
}
