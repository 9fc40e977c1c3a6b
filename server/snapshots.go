package server

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"net/http"
	"strconv"
	"time"

	"github.com/setstore/setstore/server/admin"
	"github.com/setstore/setstore/server/internal/journal"
	"github.com/setstore/setstore/server/internal/snapshot"
)

func (s *server) snapshotRoutes(mux *http.ServeMux) {
	const oneSnapshot = admin.PathSnapshots + "/{name}"
	mux.Handle("GET "+admin.PathSnapshots, storeRoute(s, (*store).snapshotNames))
	mux.Handle("PUT "+oneSnapshot, storeRoute(s, (*store).startSnapshot))
	mux.Handle("GET "+oneSnapshot, storeRoute(s, (*store).describeSnapshot))
	mux.Handle("DELETE "+oneSnapshot, storeRoute(s, (*store).deleteSnapshot))
	mux.HandleFunc("GET "+oneSnapshot+"/file", s.sendSnapshot)
	mux.Handle("PUT "+admin.PathUploads+"/{name}", storeRoute(s, s.startUpload))
	mux.Handle("POST "+admin.PathSweep, route(s.startSweep))
	mux.Handle("POST "+admin.PathRestore, route(s.startRestore))
	mux.Handle("DELETE "+admin.PathRestore, route(s.stopRestore))
	mux.HandleFunc("PUT "+admin.PathRestore, s.receiveRestore)
}

func (s *server) openCatalog(st *store) (*snapshot.Catalog, error) {
	return snapshot.OpenCatalog(s.fs, s.dataDir, st.cut, s.logger)
}

func (st *store) cut(ctx context.Context, use func(snapshot.Cut) error) error {
	st.engine.RemoveExpired()
	err := st.journal.WithCut(ctx, use)
	if errors.Is(err, journal.ErrNotLeader) {
		return snapshot.Fail(admin.CauseNotLeader, "%w", err)
	}
	return err
}

func (st *store) snapshotNames(*http.Request, none) ([]string, error) { return st.snapshots.Names() }

func (st *store) startSnapshot(r *http.Request, request admin.SnapshotRequest) (admin.Snapshot, error) {
	if err := checkLargest(request.Largest); err != nil {
		return admin.Snapshot{}, err
	}
	return st.snapshots.Start(r.PathValue("name"), request.Largest, nil)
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

// sendSnapshot announces the file's size, so that a stream which breaks does not pass for a short file.
func (s *server) sendSnapshot(w http.ResponseWriter, r *http.Request) {
	st, name := s.standing().store, r.PathValue("name")
	if st == nil {
		refuse(w, s.notServing())
		return
	}
	err, sending := fs.ErrNotExist, false
	if admin.ValidSnapshotName(name) {
		err = st.snapshots.ReadFile(name, func(file *io.SectionReader) error {
			sending = true
			w.Header().Set("Content-Length", strconv.FormatInt(file.Size(), 10))
			control := http.NewResponseController(w)
			_, err := io.Copy(w, readerFunc(func(into []byte) (int, error) {
				_ = control.SetWriteDeadline(time.Now().Add(streamPatience))
				return file.Read(into)
			}))
			return err
		})
	}
	switch {
	case err == nil:
	case sending:
		s.logger.Warn("could not send a snapshot", "name", name, "error", err)
	case errors.Is(err, fs.ErrNotExist):
		refuse(w, refusal(http.StatusNotFound, "there is no snapshot %.200q", name))
	default:
		refuse(w, err)
	}
}

// refuse answers with an error where route does not.
func refuse(w http.ResponseWriter, err error) {
	failure, ok := errors.AsType[*admin.Error](err)
	if !ok {
		failure = refusal(http.StatusInternalServerError, "%v", err)
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(failure.Code)
	_ = json.NewEncoder(w).Encode(failure)
}
