package pki

import (
	"crypto/tls"
	"crypto/x509"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/setstore/setstore/server/admin"
)

const domain = "acme-members.shop.svc"

func ensure(t *testing.T, bundle Bundle, at time.Time) Bundle {
	t.Helper()
	bundle, err := Ensure(bundle, domain, at)
	if err != nil {
		t.Fatal(err)
	}
	return bundle
}

// call has an operator with one bundle call a server with another, and returns the name that the server saw.
func call(t *testing.T, operator, server Bundle) (string, error) {
	t.Helper()
	certificate, err := server.Server.parse()
	if err != nil {
		t.Fatal(err)
	}
	listener := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, r.TLS.PeerCertificates[0].Subject.CommonName)
	}))
	listener.TLS = &tls.Config{Certificates: []tls.Certificate{certificate}, ClientCAs: server.roots(), ClientAuth: tls.RequireAndVerifyClientCert}
	listener.Config.ErrorLog = log.New(io.Discard, "", 0)
	listener.StartTLS()
	defer listener.Close()

	config, err := operator.ClientConfig("acme-0." + domain)
	if err != nil {
		t.Fatal(err)
	}
	response, err := (&http.Client{Transport: &http.Transport{TLSClientConfig: config}}).Get(listener.URL)
	if err != nil {
		return "", err
	}
	defer func() { _ = response.Body.Close() }()
	name, err := io.ReadAll(response.Body)
	return string(name), err
}

func TestBundleOpensOnlyItsOwnStore(t *testing.T) {
	own, other := ensure(t, Bundle{}, time.Now()), ensure(t, Bundle{}, time.Now())
	if name, err := call(t, own, own); name != admin.OperatorName {
		t.Errorf("the server saw %q, %v", name, err)
	}
	if name, err := call(t, Bundle{CA: own.CA, Operator: own.Server}, own); err != nil || name == admin.OperatorName {
		t.Errorf("a member calls its peer as %q: %v", name, err)
	}
	for what, caller := range map[string]Bundle{
		"another store's operator":    {CA: own.CA, Operator: other.Operator},
		"another store's member":      {CA: own.CA, Operator: other.Server},
		"an operator with another CA": {CA: other.CA, Operator: own.Operator},
	} {
		if _, err := call(t, caller, own); err == nil {
			t.Errorf("%s got through", what)
		}
	}
}

func TestRenewalComesEarlyAndBreaksNoCall(t *testing.T) {
	issued := time.Now().Add(-250 * day)
	old := ensure(t, Bundle{}, issued)
	if ensure(t, old, issued.Add(240*day)) != old {
		t.Error("renewed with 125 days left")
	}
	renewed := ensure(t, old, time.Now())
	if renewed.Server == old.Server || renewed.Operator == old.Operator || renewed.CA.Cert == old.CA.Cert {
		t.Fatal("not renewed with 115 days left")
	}
	for _, pair := range [][2]Bundle{{old, renewed}, {renewed, old}} {
		if _, err := call(t, pair[0], pair[1]); err != nil {
			t.Errorf("while only one side has the new certificates: %v", err)
		}
	}
}

func TestUnusableBundleIsReplaced(t *testing.T) {
	sound := ensure(t, Bundle{}, time.Now())
	for what, bundle := range map[string]Bundle{
		"expired long ago":   ensure(t, Bundle{}, time.Now().Add(-2*caLifetime)),
		"from the future":    ensure(t, Bundle{}, time.Now().Add(day)),
		"with a damaged CA":  {CA: Pair{Cert: "x", Key: "y"}, Server: sound.Server, Operator: sound.Operator},
		"with the wrong key": {CA: sound.CA, Server: Pair{Cert: sound.Server.Cert, Key: sound.Operator.Key}, Operator: sound.Operator},
	} {
		mended := ensure(t, bundle, time.Now())
		if _, err := call(t, mended, mended); err != nil {
			t.Errorf("a bundle %s: %v", what, err)
		}
	}
}

func TestCertificateForClientsIsRenewedUnderTheCAThatTheyKnow(t *testing.T) {
	issued, hosts := time.Now().Add(-250*day), []string{"acme.shop.svc"}
	issue := func(bundle Bundle, pair Pair, at time.Time) Pair {
		pair, err := bundle.EnsureForClients(pair, hosts, at)
		if err != nil {
			t.Fatal(err)
		}
		return pair
	}
	known := ensure(t, Bundle{}, issued)
	old := issue(known, Pair{}, issued)
	if issue(known, old, issued.Add(240*day)) != old {
		t.Error("renewed with 125 days left")
	}
	if err := old.Check(issued.Add(366 * day)); err == nil || old.Check(time.Now()) != nil {
		t.Errorf("after a year, the check gives %v", err)
	}
	renewed := issue(ensure(t, known, time.Now()), old, time.Now())
	if renewed == old || !known.verifies(renewed, hosts[0], x509.ExtKeyUsageServerAuth, time.Now()) {
		t.Error("want a new certificate that the former CA certificate accepts")
	}
}
