package server

import (
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/logging"

	"github.com/setstore/setstore/server/admin"
	"github.com/setstore/setstore/server/internal/disk"
)

func TestMain(m *testing.M) {
	logging.Disable()
	os.Exit(m.Run())
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// get fails the test on an error, for use as get(call())(t).
func get[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		must(t, err)
		return value
	}
}

func eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("timed out waiting until", what)
		}
	}
}

// running is a server in this process, on a disk of the test's choice.
type running struct {
	t      testing.TB
	ca     authority
	tlsDir string
	cancel context.CancelFunc
	done   chan struct{}
	err    error

	mu  sync.Mutex
	log strings.Builder
}

// start runs a server on /data, unless flags name another directory.
func start(t testing.TB, fs disk.FS, flags ...string) *running {
	r := &running{t: t, ca: newAuthority(t), tlsDir: t.TempDir(), done: make(chan struct{})}
	r.ca.install(r.tlsDir)
	o := get(parseOptions(append([]string{
		"--data-dir", "/data", "--listen", "127.0.0.1:0", "--health-listen", "127.0.0.1:0",
		"--admin-listen", "127.0.0.1:0", "--internal-tls-dir", r.tlsDir,
	}, flags...), io.Discard))(t)
	ctx, cancel := context.WithCancel(context.Background())
	r.cancel = cancel
	go func() {
		defer close(r.done)
		r.err = newServer(o, "test", fs, slog.New(slog.NewTextHandler(r, nil))).run(ctx)
	}()
	t.Cleanup(func() { _ = r.stop() })
	return r
}

func (r *running) Write(line []byte) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.log.Write(line)
}

func (r *running) logged() string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.log.String()
}

func (r *running) stop() error {
	r.cancel()
	return r.wait()
}

func (r *running) wait() error {
	<-r.done
	return r.err
}

// address waits for a port to open. It is empty if the server ends first.
func (r *running) address(port string) (address string) {
	line := regexp.MustCompile(`port=` + port + ` address=(\S+)`)
	eventually(r.t, "the "+port+" port opens", func() bool {
		if match := line.FindStringSubmatch(r.logged()); match != nil {
			address = match[1]
			return true
		}
		select {
		case <-r.done:
			return true
		default:
			return false
		}
	})
	return address
}

// patiently never sends a command twice, which would hide what became of it.
func patiently(options redis.Options) *redis.Options {
	options.MaxRetries, options.DialerRetries = -1, 1
	options.DialTimeout, options.ReadTimeout, options.WriteTimeout = time.Minute, time.Minute, time.Minute
	return &options
}

func (r *running) client() *redis.Client {
	r.t.Helper()
	address := r.address("client")
	if address == "" {
		r.t.Fatal("the server did not start:", r.err)
	}
	c := redis.NewClient(patiently(redis.Options{Addr: address}))
	r.t.Cleanup(func() { _ = c.Close() })
	return c
}

func (r *running) admin() *admin.Client { return r.adminAs(r.ca.clientConfig(admin.OperatorName)) }

func (r *running) adminAs(config *tls.Config) *admin.Client {
	c := admin.NewClient(r.address("admin"), config)
	r.t.Cleanup(c.Close)
	return c
}

type authority struct {
	t testing.TB
	tls.Certificate
}

func newAuthority(t testing.TB) authority { return authority{t, issue(t, "ca", nil)} }

// issue makes a certificate, which is an authority's own if parent is nil.
func issue(t testing.TB, name string, parent *tls.Certificate, changes ...func(*x509.Certificate)) tls.Certificate {
	public, private, err := ed25519.GenerateKey(rand.Reader)
	must(t, err)
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: name}, DNSNames: []string{name}, NotAfter: time.Now().Add(time.Hour),
		IsCA: parent == nil, BasicConstraintsValid: true,
	}
	for _, change := range changes {
		change(template)
	}
	if parent == nil {
		parent = &tls.Certificate{Leaf: template, PrivateKey: private}
	}
	der := get(x509.CreateCertificate(rand.Reader, template, parent.Leaf, public, parent.PrivateKey))(t)
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: private, Leaf: get(x509.ParseCertificate(der))(t)}
}

// install puts a server's certificate under this authority in dir.
func (a authority) install(dir string, changes ...func(*x509.Certificate)) tls.Certificate {
	server := issue(a.t, "server", &a.Certificate, changes...)
	for name, block := range map[string]*pem.Block{
		"ca.crt":  {Type: "CERTIFICATE", Bytes: a.Leaf.Raw},
		"tls.crt": {Type: "CERTIFICATE", Bytes: server.Leaf.Raw},
		"tls.key": {Type: "PRIVATE KEY", Bytes: get(x509.MarshalPKCS8PrivateKey(server.PrivateKey))(a.t)},
	} {
		must(a.t, os.WriteFile(filepath.Join(dir, name), pem.EncodeToMemory(block), 0o600))
	}
	return server
}

func (a authority) clientConfig(name string) *tls.Config {
	roots := x509.NewCertPool()
	roots.AddCert(a.Leaf)
	return &tls.Config{ServerName: "server", RootCAs: roots, Certificates: []tls.Certificate{issue(a.t, name, &a.Certificate)}}
}
