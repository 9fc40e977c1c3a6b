package main

import (
	"crypto/tls"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"testing"

	"github.com/setstore/setstore/server/admin"
)

func TestCertificatesAdmitTheAdminClient(t *testing.T) {
	dir := t.TempDir()
	config, err := issueCertificates(dir)
	if err != nil {
		t.Fatal(err)
	}
	serving, err := tls.LoadX509KeyPair(filepath.Join(dir, "tls.crt"), filepath.Join(dir, "tls.key"))
	if err != nil {
		t.Fatal(err)
	}
	port := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = w.Write([]byte(`{"version":"` + r.TLS.PeerCertificates[0].Subject.CommonName + `"}`))
	}))
	port.TLS = &tls.Config{Certificates: []tls.Certificate{serving}, ClientCAs: config.RootCAs, ClientAuth: tls.RequireAndVerifyClientCert}
	port.StartTLS()
	defer port.Close()

	status, err := admin.NewClient(port.Listener.Addr().String(), config).Status(t.Context())
	if err != nil || status.Version != admin.OperatorName {
		t.Errorf("the server saw %q (%v)", status.Version, err)
	}
}
