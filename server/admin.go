package server

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"sync"

	"github.com/setstore/setstore/server/admin"
	"github.com/setstore/setstore/server/internal/census"
	"github.com/setstore/setstore/server/internal/journal"
	"github.com/setstore/setstore/server/internal/keyspace"
)

const maxAdminRequest = 256 * kibi

// none is the message of a request or an answer that has no fields.
type none = struct{}

func (s *server) adminHandler() http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET "+admin.PathStatus, route(s.status))
	mux.Handle("POST "+admin.PathBootstrap, route(s.bootstrap))
	mux.Handle("POST "+admin.PathCardinalities, storeRoute(s, (*store).cardinalities))
	s.snapshotRoutes(mux)
	return mux
}

func refusal(code int, format string, args ...any) *admin.Error {
	return &admin.Error{Code: code, Message: fmt.Sprintf(format, args...)}
}

func (s *server) notServing() error {
	return refusal(http.StatusServiceUnavailable, "the server is in phase %s", s.currentPhase())
}

// route turns a function of messages into a handler of JSON.
func route[Request, Answer any](handle func(*http.Request, Request) (Answer, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		var request Request
		var answer any
		err := json.NewDecoder(http.MaxBytesReader(w, r.Body, maxAdminRequest)).Decode(&request)
		if err != nil && !errors.Is(err, io.EOF) {
			err = refusal(http.StatusBadRequest, "reading the request: %v", err)
		} else {
			answer, err = handle(r, request)
		}
		w.Header().Set("Content-Type", "application/json")
		if err != nil {
			failure, ok := errors.AsType[*admin.Error](err)
			if !ok {
				failure = refusal(http.StatusInternalServerError, "%v", err)
			}
			w.WriteHeader(failure.Code)
			answer = failure
		}
		_ = json.NewEncoder(w).Encode(answer)
	}
}

// storeRoute is route for what needs a serving store. It checks the snapshot's name, if the path has one.
func storeRoute[Request, Answer any](s *server, handle func(*store, *http.Request, Request) (Answer, error)) http.HandlerFunc {
	return route(func(r *http.Request, request Request) (answer Answer, err error) {
		if s.currentPhase() != admin.PhaseServing {
			return answer, s.notServing()
		}
		if name := r.PathValue("name"); name != "" && !admin.ValidSnapshotName(name) {
			return answer, refusal(http.StatusBadRequest, "%.200q cannot name a snapshot", name)
		}
		return handle(s.store.Load(), r, request)
	})
}

func (s *server) status(*http.Request, none) (admin.Status, error) {
	status := admin.Status{Phase: s.currentPhase(), Version: s.version}
	status.Restore, status.Sweep = s.backups.report()
	if st := s.store.Load(); st != nil {
		status.StoreID, status.MaxMemoryBytes = st.journal.StoreID().String(), int64(s.maxMemory)
		st.engine.Inspect(func(k *keyspace.Keyspace, log journal.Stats) {
			if status.Revision, status.MemoryBytes = k.Totals().Revision, k.Bytes(); log.DiskError != nil {
				status.DiskError = log.DiskError.Error()
			}
		})
	}
	return status, nil
}

func checkLargest(largest int) error {
	if largest < 0 || largest > admin.MaxLargest {
		return refusal(http.StatusBadRequest, "largest is %d, and must be from 0 to %d", largest, admin.MaxLargest)
	}
	return nil
}

// lastCount spares an idle store from being scanned at every poll.
type lastCount struct {
	sync.Mutex
	revision uint64
	request  admin.CardinalitiesRequest
	result   *admin.Cardinalities
}

func (st *store) cardinalities(r *http.Request, request admin.CardinalitiesRequest) (admin.Cardinalities, error) {
	if err := checkLargest(request.Largest); err != nil {
		return admin.Cardinalities{}, err
	}
	if len(request.Watch) > admin.MaxWatched {
		return admin.Cardinalities{}, refusal(http.StatusBadRequest, "watch has %d entries, and may have %d", len(request.Watch), admin.MaxWatched)
	}
	inspect := func(read func(*keyspace.Keyspace)) {
		st.engine.Inspect(func(k *keyspace.Keyspace, _ journal.Stats) { read(k) })
	}
	last := &st.counted
	last.Lock()
	defer last.Unlock()
	var revision uint64
	inspect(func(k *keyspace.Keyspace) { revision = k.Totals().Revision })
	if last.result != nil && last.revision == revision && last.request.Largest == request.Largest && slices.Equal(last.request.Watch, request.Watch) {
		return *last.result, nil
	}
	result, err := census.Count(r.Context(), inspect, request)
	if err == nil {
		last.revision, last.request, last.result = revision, request, &result
	}
	return result, err
}
