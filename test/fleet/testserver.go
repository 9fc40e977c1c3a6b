package main

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"slices"
	"sync/atomic"

	corev1 "k8s.io/api/core/v1"

	"github.com/setstore/setstore/server/admin"
)

// testServer answers the operator as a store of one member does, and holds no data.
type testServer struct {
	node    *node
	number  int
	storeID atomic.Pointer[string]
}

func (s *testServer) start(ctx context.Context, ip string, container corev1.Container, files map[string][]byte) error {
	certificate, err := tls.X509KeyPair(files["tls.crt"], files["tls.key"])
	if err != nil {
		return err
	}
	authorities := x509.NewCertPool()
	authorities.AppendCertsFromPEM(files["ca.crt"])
	port := container.Ports[slices.IndexFunc(container.Ports, func(p corev1.ContainerPort) bool { return p.Name == "admin" })]
	listener, err := tls.Listen("tcp", net.JoinHostPort(ip, fmt.Sprint(port.ContainerPort)), &tls.Config{
		MinVersion: tls.VersionTLS13, Certificates: []tls.Certificate{certificate},
		ClientAuth: tls.RequireAndVerifyClientCert, ClientCAs: authorities, SessionTicketsDisabled: true,
	})
	if err != nil {
		return err
	}
	server := &http.Server{Handler: s, ErrorLog: log.New(io.Discard, "", 0)}
	context.AfterFunc(ctx, func() { _ = server.Close() })
	go func() { _ = server.Serve(listener) }()
	return nil
}

func (s *testServer) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body) // Only then does the request's context end when the operator gives up.
	if s.node.hangs(s.number) {
		<-r.Context().Done()
		return
	}
	var answer any
	switch r.URL.Path {
	case admin.PathStatus:
		answer = s.status()
	case admin.PathBootstrap:
		var request admin.BootstrapRequest
		if json.Unmarshal(body, &request) == nil {
			s.storeID.CompareAndSwap(nil, &request.StoreID)
		}
	case admin.PathSnapshots:
		answer = []string{}
	case admin.PathCardinalities:
		answer = s.cardinalities()
	default:
		w.WriteHeader(http.StatusNotFound)
	}
	_ = json.NewEncoder(w).Encode(answer)
}

func (s *testServer) status() admin.Status {
	id := s.storeID.Load()
	if id == nil {
		return admin.Status{Phase: admin.PhaseEmpty}
	}
	return admin.Status{
		Phase: admin.PhaseServing, StoreID: *id, Revision: uint64(s.node.members.Load()), MemoryBytes: 1 << 20, MaxMemoryBytes: 16 << 20,
		Group: &admin.Group{Self: "1", Leader: "1", Term: 1, Members: []admin.Member{{ID: "1", Role: admin.RoleLeader, Active: true, CaughtUp: true}}},
	}
}

func (s *testServer) cardinalities() admin.Cardinalities {
	counted := admin.Cardinalities{Sets: 10, Members: s.node.members.Load(), MemoryBytes: 1 << 20}
	for i := range counted.Sets {
		counted.Largest = append(counted.Largest, admin.SetSize{Key: fmt.Sprint("audience:", i), Cardinality: counted.Members / counted.Sets})
	}
	return counted
}
