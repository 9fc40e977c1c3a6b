package server

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/setstore/setstore/server/admin"
	"github.com/setstore/setstore/server/internal/disk/disktest"
)

// tenant holds what the members of one store share.
type tenant struct {
	t         *testing.T
	ca        authority
	passwords passwordDir
	// dir holds public, the certificate of the client port.
	dir    string
	public tls.Certificate
}

func forServersOnly(c *x509.Certificate) {
	c.ExtKeyUsage = []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth}
}

func newTenant(t *testing.T, password string) *tenant {
	n := &tenant{t: t, ca: newAuthority(t), passwords: newPasswordDir(t, password, password+"-reader"), dir: t.TempDir()}
	n.public = n.ca.install(n.dir, forServersOnly)
	return n
}

// start gives the member a loopback address of its own, since its peer port must be known beforehand.
func (n *tenant) start(flags ...string) *running {
	ip, dir := net.IPv4(127, byte(1+rand.N(250)), byte(rand.N(250)), byte(1+rand.N(250))), n.t.TempDir()
	n.ca.install(dir, func(c *x509.Certificate) { c.IPAddresses = []net.IP{ip} })
	r := start(n.t, disktest.New(), slices.Concat(n.passwords.flags(), []string{
		"--tls-listen", "127.0.0.1:0", "--tls-dir", n.dir, "--internal-tls-dir", dir, "--peer-listen", ip.String() + ":17379",
	}, flags)...)
	r.ca, r.tlsDir = n.ca, dir
	return r
}

func (n *tenant) trust() *tls.Config {
	config := n.ca.clientConfig("")
	config.Certificates = nil
	return config
}

func (n *tenant) as(r *running, user, password string) redis.Options {
	return redis.Options{Addr: r.address("tls"), TLSConfig: n.trust(), Username: user, Password: password}
}

func TestCertificatesRenewWithNoFailedRequest(t *testing.T) {
	t.Parallel()
	acme := newTenant(t, "secret")
	server := acme.start("--listen=")
	options, operator := acme.as(server, "default", "secret"), acme.ca.clientConfig(admin.OperatorName)
	shown := func() *x509.Certificate {
		conn := get(tls.Dial("tcp", options.Addr, options.TLSConfig))(t)
		defer func() { _ = conn.Close() }()
		return conn.ConnectionState().PeerCertificates[0]
	}
	defer keepTrying(t, func() error {
		api := admin.NewClient(server.address("admin"), operator)
		defer api.Close()
		_, err := api.Status(ctx)
		return errors.Join(err, tryOnce(options, "SADD", "s", "m"))
	})()
	// The files are written in place and one by one, so for a moment they do not belong together.
	for range 10 {
		acme.ca.install(server.tlsDir)
		if acme.public = acme.ca.install(acme.dir); !shown().Equal(acme.public.Leaf) {
			t.Fatal("the new certificate is not in use")
		}
	}
	path := filepath.Join(acme.dir, "tls.crt")
	saved := append([]byte("\ufeff"), bytes.ReplaceAll(get(os.ReadFile(path))(t), []byte("\n"), []byte("\r\n"))...)
	must(t, os.Remove(path))
	if !shown().Equal(acme.public.Leaf) || !strings.Contains(server.logged(), "tls.crt: no such file") {
		t.Errorf("the last certificate was not kept, or the log does not say why:\n%s", server.logged())
	}
	if strings.Contains(server.logged(), "port=client") {
		t.Error("there is a plain port")
	}

	if err := acme.start().wait(); err == nil || !strings.Contains(err.Error(), "--tls-dir "+acme.dir+": tls.crt") {
		t.Errorf("starting without a certificate: %v", err)
	}
	must(t, os.WriteFile(path, saved, 0o600))
	must(t, tryOnce(acme.as(acme.start(), "default", "secret"), "PING"))
}

func TestAHandshakeCountsAsAClientUntilItsTimeIsUp(t *testing.T) {
	t.Parallel()
	acme := newTenant(t, "secret")
	server := acme.start("--max-clients", "2")
	watcher := redis.NewClient(patiently(acme.as(server, "default", "secret")))
	defer func() { _ = watcher.Close() }()
	must(t, watcher.Ping(ctx).Err())
	silent := get(net.Dial("tcp", server.address("tls")))(t)
	defer func() { _ = silent.Close() }()
	eventually(t, "the handshake counts", func() bool { return strings.Contains(watcher.Info(ctx).Val(), "connected_clients:2") })
	if server.logIn("default", "secret") == nil || strings.Contains(watcher.Info(ctx).Val(), "rejected_connections:0") {
		t.Error("a third client was not turned away")
	}
	must(t, silent.SetReadDeadline(time.Now().Add(time.Minute)))
	if _, err := silent.Read(make([]byte, 1)); !errors.Is(err, io.EOF) {
		t.Fatal("the silent connection was not closed:", err)
	}
	eventually(t, "there is room again", func() bool { return tryOnce(acme.as(server, "default", "secret"), "PING") == nil })
}

func TestClientsWithTLSHaveALimitThatFollowsTheMemory(t *testing.T) {
	t.Parallel()
	acme := newTenant(t, "secret")
	server := acme.start("--max-memory", "1Mi")
	var open []*redis.Client
	for range mebi / (128 * kibi) {
		c := redis.NewClient(patiently(acme.as(server, "default", "secret")))
		defer func() { _ = c.Close() }()
		must(t, c.Ping(ctx).Err())
		open = append(open, c)
	}
	if tryOnce(acme.as(server, "default", "secret"), "PING") == nil {
		t.Error("a ninth client was let in")
	}
	must(t, server.logIn("default", "secret"))
	must(t, open[0].Close())
	eventually(t, "there is room again", func() bool { return tryOnce(acme.as(server, "default", "secret"), "PING") == nil })
}

func TestAPlainClientIsToldToUseTLS(t *testing.T) {
	server := newTenant(t, "secret").start()
	// The server gives such a client only a moment.
	eventually(t, "the error arrives", func() bool {
		c := &rawClient{t, get(net.Dial("tcp", server.address("tls")))(t)}
		defer func() { _ = c.conn.Close() }()
		c.send("PING")
		return strings.HasPrefix(c.readToEnd(), "-ERR this port needs TLS")
	})
}

func TestAFollowerCarriesTLSClientsAsTheirUser(t *testing.T) {
	t.Parallel()
	acme := newTenant(t, "secret")
	leader := acme.start("--listen=")
	follower := acme.start("--listen=", "--join", leader.address("peer"))
	writer, reader := acme.as(follower, "default", "secret"), acme.as(follower, "readonly", "secret-reader")
	members := make([]any, 20_000)
	for i := range members {
		members[i] = fmt.Sprint("member-", i)
	}
	// On a busy machine an election may close any connection, so each step is tried until it is answered.
	answer := func(options redis.Options, args ...any) (err error) {
		eventually(t, "the store answers", func() bool {
			err = tryOnce(options, args...)
			_, replied := errors.AsType[redis.Error](err)
			return err == nil || replied && !redis.HasErrorPrefix(err, "MASTERDOWN")
		})
		return err
	}
	must(t, answer(writer, append([]any{"SADD", "s"}, members...)...))
	wantRefusal(t, answer(reader, "DEL", "s"), "NOPERM")
	wantRefusal(t, answer(acme.as(follower, "readonly", "secret"), "PING"), "WRONGPASS")
	c := redis.NewClient(patiently(reader))
	defer func() { _ = c.Close() }()
	eventually(t, "the reader sees every member", func() bool { return len(c.SMembers(ctx, "s").Val()) == len(members) })
}

func TestATenantsCredentialsOpenNothingElse(t *testing.T) {
	acme, other := newTenant(t, "acme-secret"), newTenant(t, "other-secret")
	own, foreign := acme.start(), other.start()
	must(t, tryOnce(acme.as(own, "default", "acme-secret"), "PING"))
	wantRefusal(t, tryOnce(other.as(foreign, "default", "acme-secret"), "PING"), "WRONGPASS")
	wantRefusal(t, tryOnce(other.as(foreign, "readonly", "acme-secret-reader"), "PING"), "WRONGPASS")

	// answers reports whether anything comes back, which for a certificate that is taken is an error about the request.
	answers := func(port string, certificates ...tls.Certificate) bool {
		config := acme.trust()
		config.Certificates = certificates
		conn := get(tls.Dial("tcp", own.address(port), config))(t)
		defer func() { _ = conn.Close() }()
		_, _ = io.WriteString(conn, "{}\n")
		return (&rawClient{t, conn}).readToEnd() != ""
	}
	member, operator := issue(t, "server", &acme.ca.Certificate), issue(t, admin.OperatorName, &acme.ca.Certificate)
	for port, certificates := range map[string]struct{ right, wrong tls.Certificate }{"peer": {member, operator}, "admin": {operator, member}} {
		if !answers(port, certificates.right) {
			t.Errorf("the %s port refuses its own certificate", port)
		}
		for name, given := range map[string][]tls.Certificate{
			"no certificate":                nil,
			"the client port's certificate": {acme.public},
			"the other port's certificate":  {certificates.wrong},
			"another store's certificate":   {issue(t, certificates.right.Leaf.Subject.CommonName, &other.ca.Certificate)},
		} {
			if answers(port, given...) {
				t.Errorf("%s opens the %s port", name, port)
			}
		}
		for _, config := range []*tls.Config{nil, acme.trust()} {
			if tryOnce(redis.Options{Addr: own.address(port), Password: "acme-secret", TLSConfig: config}, "PING") == nil {
				t.Errorf("the password opens the %s port", port)
			}
		}
	}
}
