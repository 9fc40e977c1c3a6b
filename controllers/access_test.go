package controllers_test

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"fmt"
	"io"
	"net"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	corev1 "k8s.io/api/core/v1"

	"github.com/setstore/setstore/controllers/internal/pki"
	"github.com/setstore/setstore/controllers/internal/resources"
	"github.com/setstore/setstore/controllers/internal/testcluster"
)

// accepts reports whether the pod lets a new connection in with the password. It waits out any other failure.
func (t *tenant) accepts(pod, password string) (accepted bool) {
	t.Helper()
	t.eventually("a verdict on the password", func() (bool, any) {
		options := *t.connectTo(pod).Options()
		connection := redis.NewClient(&redis.Options{Addr: options.Addr, TLSConfig: options.TLSConfig, Password: password, ReadTimeout: testcluster.Patience})
		defer func() { _ = connection.Close() }()
		err := connection.SCard(t.Context(), "vip").Err()
		accepted = err == nil
		return accepted || strings.Contains(err.Error(), "WRONGPASS"), err
	})
	return accepted
}

// applySecret applies a user's Secret, and spares the test the operator's wait before it reads that again.
func (t *tenant) applySecret(name string, data map[string]string) {
	t.Helper()
	var fields []string
	for key, value := range data {
		fields = append(fields, fmt.Sprintf("%s: %q", key, base64.StdEncoding.EncodeToString([]byte(value))))
	}
	t.apply("v1", "Secret", name, "data: {"+strings.Join(fields, ", ")+"}")
	t.patch(t.store(), fmt.Sprintf(`{metadata: {annotations: {poke: %q}}}`, time.Now()))
}

func TestPublishedPasswordWorksOnEveryMemberThroughoutAChange(test *testing.T) {
	t := parallelTenant(test)
	t.startGroup()
	pod, old := t.pod(), t.password()

	// One kubelet is late.
	thaw := cluster.Node.Freeze(t.member("acme-1"))
	defer thaw()
	t.patch(t.secret("internal"), `{data: {password: ""}}`)
	t.eventually("the other members to take the new password", func() (bool, any) {
		next := string(t.secret("internal").Data["password"])
		return next != "" && t.accepts("acme-0", next) && t.accepts("acme-2", next), "refused"
	})
	expectOnAll := func(password string) {
		t.Helper()
		for _, member := range []string{"acme-0", "acme-1", "acme-2"} {
			if !t.accepts(member, password) {
				t.Fatalf("%s refuses a password that clients have", member)
			}
		}
	}
	t.writesDuringPasses(func() { expectOnAll(t.password()) })
	if t.password() != old {
		t.Fatal("the new password was published before every member had it")
	}

	thaw()
	t.eventually("the new password", func() (bool, any) { return t.password() != old, "the old one" })
	expectOnAll(t.password())
	expectOnAll(old)
	t.awaitEvent("Normal", "acme", "PasswordReplaced", "1h")

	t.applyStore(quiet, three, "password: {overlap: 0s}")
	t.eventually("the old password to stop working", func() (bool, any) { return !t.accepts("acme-0", old), "accepted" })
	t.await("Reachable=True/Answering")
	t.expectSamePod(pod)
}

func TestPasswordComesFromTheUsersSecret(test *testing.T) {
	t := parallelTenant(test)
	t.applyStore(quiet, "password: {secretName: login, key: redis}")
	t.await("Ready=False/SecretUnusable", "Secret login", "does not exist")
	if lookUp[corev1.Secret](t, "acme-connection") != nil {
		t.Error("the store started without its password")
	}

	t.applySecret("login", map[string]string{"redis": "p@ss/wörd\r\n"})
	t.awaitReady()
	pod := t.pod()
	if t.password() != "p@ss/wörd" || t.run("acme-0", "PING") != "PONG" {
		t.Errorf("the password is %q", t.password())
	}

	t.applySecret("login", map[string]string{"redis": "two\nlines"})
	if store := t.await("Ready=False/SecretUnusable", "key redis", "one line"); strings.Contains(fmt.Sprint(store.Status), "lines") || !t.accepts("acme-0", "p@ss/wörd") {
		t.Errorf("want the last good password kept, and the bad one out of the status: %+v", store.Status)
	}

	t.applySecret("login", map[string]string{"redis": "second"})
	t.eventually("the new password", func() (bool, any) { return t.password() == "second", "the old one" })
	if !t.accepts("acme-0", "second") || !t.accepts("acme-0", "p@ss/wörd") {
		t.Error("want both passwords to work")
	}
	t.expectSamePod(pod)
}

func TestReadOnlyUserReadsAndCannotWrite(test *testing.T) {
	t := parallelTenant(test)
	t.startStore(quiet)
	options, err := redis.ParseURL(string(t.secret("connection").Data["readonly-uri"]))
	must(t, err)
	options.Addr, options.ReadTimeout = t.connect().Options().Addr, testcluster.Patience
	reader := redis.NewClient(options)
	defer func() { _ = reader.Close() }()
	if count, err := reader.SCard(t.Context(), "vip").Result(); count != 2 {
		t.Errorf("SCARD gives %d, %v", count, err)
	}
	if err := reader.SAdd(t.Context(), "vip", "eve").Err(); !redis.HasErrorPrefix(err, "NOPERM") {
		t.Errorf("SADD gives %v", err)
	}
	if t.accepts("acme-0", options.Password) {
		t.Error("the read-only password opens the default user")
	}

	old := options.Password
	t.patch(t.secret("internal"), `{data: {readonly-password: ""}}`)
	t.eventually("a new read-only password", func() (bool, any) {
		return string(t.secret("connection").Data["readonly-password"]) != old, "the old one"
	})
	replaced := string(t.secret("connection").Data["readonly-password"])
	for _, password := range []string{old, replaced} {
		must(t, reader.Do(t.Context(), "AUTH", "readonly", password).Err())
	}
}

// awaitCertificate waits until the first pod shows clients the certificate. No handshake may fail meanwhile.
func (t *tenant) awaitCertificate(want string) {
	t.Helper()
	block, _ := pem.Decode([]byte(want))
	options := t.connect().Options()
	t.eventually("the new certificate", func() (bool, any) {
		connection, err := tls.Dial("tcp", options.Addr, options.TLSConfig)
		must(t, err)
		defer func() { _ = connection.Close() }()
		return bytes.Equal(connection.ConnectionState().PeerCertificates[0].Raw, block.Bytes), "the old one"
	})
}

func TestClientsGetTLSFromTheUsersSecretAndItsRenewals(test *testing.T) {
	t := parallelTenant(test)
	t.startStore(quiet)
	pod, plain := t.pod(), t.connect()
	issuer, err := pki.Ensure(pki.Bundle{}, "issuer.test", time.Now())
	must(t, err)
	issue := func() string {
		pair, err := issuer.EnsureForClients(pki.Pair{}, resources.ClientHosts(t.store()), time.Now())
		must(t, err)
		t.applySecret("cert", map[string]string{"tls.crt": pair.Cert, "tls.key": pair.Key, "ca.crt": issuer.CA.Cert})
		return pair.Cert
	}

	t.applyStore(quiet, "tls: {secretName: cert}")
	t.applySecret("cert", map[string]string{"tls.crt": issuer.Server.Cert, "tls.key": issuer.Operator.Key})
	t.await("Ready=False/SecretUnusable", "Secret cert", "does not match")
	t.expectData()
	t.expectSamePod(pod)

	issue()
	t.awaitGone(pod)
	t.awaitReady()
	t.expectData()
	if data := t.secret("connection").Data; !bytes.HasPrefix(data["uri"], []byte("rediss://")) || string(data["ca.crt"]) != issuer.CA.Cert {
		t.Error("the connection Secret does not tell of TLS")
	}
	pod, plain.Options().Addr = t.pod(), t.connect().Options().Addr
	if plain.Ping(t.Context()).Err() == nil {
		t.Error("a client without TLS was served")
	}

	t.awaitCertificate(issue())
	t.expectSamePod(pod)
}

// admitsCertificate reports whether a port of the first pod gets past the handshake with the pair as the caller's.
func (t *tenant) admitsCertificate(port int, pair pki.Pair) bool {
	t.Helper()
	certificate, err := tls.X509KeyPair([]byte(pair.Cert), []byte(pair.Key))
	must(t, err)
	config := &tls.Config{
		ServerName: resources.MemberHost(t.store(), "acme-0"), RootCAs: x509.NewCertPool(),
		GetClientCertificate: func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &certificate, nil },
	}
	config.RootCAs.AppendCertsFromPEM(t.secret("internal").Data["ca.crt"])
	connection, err := tls.Dial("tcp", net.JoinHostPort(t.address("acme-0"), strconv.Itoa(port)), config)
	must(t, err)
	defer func() { _ = connection.Close() }()
	// With TLS 1.3, the caller hears the verdict only when it reads.
	_ = connection.CloseWrite()
	_, err = io.ReadAll(connection)
	return err == nil || !strings.Contains(err.Error(), "remote error: tls")
}

func TestCredentialsOpenOnlyTheirOwnPortOfTheirOwnStore(test *testing.T) {
	t, neighbour := parallelTenant(test), newTenant(test)
	neighbour.startStore(quiet)
	t.startStore(quiet, "tls: {}")
	own, other := resources.ReadCredentials(t.secret("internal"), nil), resources.ReadCredentials(neighbour.secret("internal"), nil)
	if t.accepts("acme-0", other.Default.Current) {
		t.Error("the neighbour's password opens the store")
	}
	for _, caller := range []struct {
		who   string
		pair  pki.Pair
		opens int
	}{
		{"a member", own.TLS.Server, resources.PeerPort},
		{"the operator", own.TLS.Operator, resources.AdminPort},
		{"the certificate for clients", own.ClientPort, 0},
		{"the neighbour's member", other.TLS.Server, 0},
		{"the neighbour's operator", other.TLS.Operator, 0},
	} {
		for _, port := range []int{resources.PeerPort, resources.AdminPort} {
			// A busy machine can lose the server's alert in the reset that follows it.
			t.eventually(fmt.Sprint("the verdict on ", caller.who, " at port ", port), func() (bool, any) {
				admitted := t.admitsCertificate(port, caller.pair)
				return admitted == (port == caller.opens), admitted
			})
		}
	}
}
