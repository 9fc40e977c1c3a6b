package server

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"sync"
	"weak"

	"github.com/google/uuid"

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
	s.memberRoutes(mux)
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
		phase, st := s.current()
		if phase != admin.PhaseServing {
			return answer, s.notServing()
		}
		if name := r.PathValue("name"); name != "" && !admin.ValidSnapshotName(name) {
			return answer, refusal(http.StatusBadRequest, "%.200q cannot name a snapshot", name)
		}
		return handle(st, r, request)
	})
}

func (s *server) status(*http.Request, none) (admin.Status, error) {
	now := s.standing()
	status := admin.Status{Phase: now.phase, Version: s.version, JoinError: now.joinError, RecoverError: now.recoverError}
	passwords := s.passwords.inForce.Load()
	status.PasswordDigest, status.ReadonlyPasswordDigest = passwords.Default.Password.Hex(), passwords.Readonly.Password.Hex()
	status.Restore, status.Sweep = s.backups.report()
	if now.storeID != uuid.Nil && now.phase != admin.PhaseLoading {
		status.StoreID = now.storeID.String()
	}
	if st := now.store; st != nil {
		status.MaxMemoryBytes, status.Group = int64(s.maxMemory), st.group()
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
	// A deposed leader reaches the same revision again with other data, in another keyspace.
	keys     weak.Pointer[keyspace.Keyspace]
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
	var counted *keyspace.Keyspace
	var reloaded bool
	inspect := func(read func(*keyspace.Keyspace)) {
		st.engine.Inspect(func(k *keyspace.Keyspace, log journal.Stats) {
			counted, reloaded = k, reloaded || log.Reloading || counted != nil && counted != k
			read(k)
		})
	}
	last := &st.counted
	last.Lock()
	defer last.Unlock()
	var revision uint64
	inspect(func(k *keyspace.Keyspace) { revision = k.Totals().Revision })
	if last.keys == weak.Make(counted) && last.revision == revision && last.request.Largest == request.Largest && slices.Equal(last.request.Watch, request.Watch) {
		return *last.result, nil
	}
	result, err := census.Count(r.Context(), inspect, request)
	if reloaded {
		err = refusal(http.StatusServiceUnavailable, "this member is loading its data again")
	}
	if err == nil {
		last.keys, last.revision, last.request, last.result = weak.Make(counted), revision, request, &result
	}
	return result, err
}
