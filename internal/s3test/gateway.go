// Package s3test runs versitygw, an S3 server that checks signatures, behind a TLS front through which
// a test can watch and break requests.
package s3test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/setstore/setstore/server/admin"
)

// The gateway's only bucket, and its keys.
const (
	Bucket    = "backups"
	Region    = "us-east-1"
	AccessKey = "test-access-key"
	SecretKey = "test-secret-key"
)

// Gateway is a running S3 server.
type Gateway struct {
	// Endpoint is its URL, and CABundle the certificate to trust there.
	Endpoint, CABundle string

	dir       string
	front     *httptest.Server
	process   *exec.Cmd
	lifeline  io.Closer
	intercept atomic.Pointer[Interceptor]
}

// Interceptor gets each request in place of the gateway, which is next.
type Interceptor func(w http.ResponseWriter, r *http.Request, next http.Handler)

// New starts a gateway on an IP address of this machine, until the test ends.
func New(t testing.TB, ip string) *Gateway {
	t.Helper()
	g, err := Start(ip)
	if err != nil {
		t.Fatal("starting versitygw:", err)
	}
	t.Cleanup(g.Close)
	return g
}

// Start is New outside a test. The gateway must be closed.
func Start(ip string) (*Gateway, error) {
	dir, err := os.MkdirTemp("", "s3test")
	if err != nil {
		return nil, err
	}
	g := &Gateway{dir: dir}
	if err = g.startProcess(); err == nil {
		err = g.startFront(ip)
	}
	if err != nil {
		g.Close()
		return nil, err
	}
	return g, nil
}

// Close stops the gateway and deletes its objects.
func (g *Gateway) Close() {
	if g.front != nil {
		g.front.CloseClientConnections()
		g.front.Close()
	}
	if g.lifeline != nil {
		_ = g.lifeline.Close()
		_ = g.process.Wait()
	}
	_ = os.RemoveAll(g.dir)
}

// Config is what a server needs to reach the bucket.
func (g *Gateway) Config() admin.Bucket {
	return admin.Bucket{Endpoint: g.Endpoint, Name: Bucket, Region: Region, CABundle: g.CABundle, AccessKey: AccessKey, SecretKey: SecretKey}
}

// Intercept passes the requests from now on to intercept, or straight on if that is nil.
func (g *Gateway) Intercept(intercept Interceptor) { g.intercept.Store(&intercept) }

// File returns the path of the file that holds an object, which a test may change.
func (g *Gateway) File(key string) string { return filepath.Join(g.dir, "data", Bucket, key) }

// Keys returns the keys of the objects under a folder, sorted.
func (g *Gateway) Keys(folder string) (keys []string) {
	_ = filepath.WalkDir(g.File(folder), func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type().IsRegular() && !strings.Contains(path, "/.sgwtmp/") {
			keys = append(keys, strings.TrimPrefix(path, g.File("")+"/"))
		}
		return nil
	})
	return keys
}

func (g *Gateway) dial(context.Context, string, string) (net.Conn, error) {
	return net.Dial("unix", filepath.Join(g.dir, "socket"))
}

func (g *Gateway) startProcess() error {
	program, err := binary()
	if err := errors.Join(err, os.MkdirAll(g.File(""), 0o750), os.Mkdir(filepath.Join(g.dir, "meta"), 0o750)); err != nil {
		return err
	}
	// The shell ends the gateway when its input closes, which it also does if the test is killed.
	g.process = exec.Command("sh", "-c", `"$@" & read -r _; kill -9 $!; wait`, "sh", program,
		"--quiet", "--port", filepath.Join(g.dir, "socket"), "posix", "--sidecar", filepath.Join(g.dir, "meta"), filepath.Join(g.dir, "data"))
	g.process.Env, g.process.Stderr = []string{"ROOT_ACCESS_KEY=" + AccessKey, "ROOT_SECRET_KEY=" + SecretKey}, os.Stderr
	if g.lifeline, err = g.process.StdinPipe(); err == nil {
		err = g.process.Start()
	}
	if err != nil {
		return err
	}
	for deadline := time.Now().Add(2 * time.Minute); ; time.Sleep(10 * time.Millisecond) {
		if conn, err := g.dial(context.Background(), "", ""); err == nil {
			return conn.Close()
		} else if time.Now().After(deadline) {
			return err
		}
	}
}

func (g *Gateway) startFront(ip string) error {
	config, authority, err := selfSigned(net.ParseIP(ip))
	if err != nil {
		return err
	}
	listener, err := net.Listen("tcp", net.JoinHostPort(ip, "0"))
	if err != nil {
		return err
	}
	silent := log.New(io.Discard, "", 0)
	proxy := &httputil.ReverseProxy{
		Rewrite:   func(r *httputil.ProxyRequest) { r.Out.URL.Scheme, r.Out.URL.Host = "http", "gateway" },
		Transport: &http.Transport{DialContext: g.dial, DisableCompression: true, DisableKeepAlives: true}, ErrorLog: silent,
	}
	g.Intercept(nil)
	g.front = &httptest.Server{Listener: listener, TLS: config, Config: &http.Server{
		ErrorLog: silent, Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if intercept := *g.intercept.Load(); intercept != nil {
				intercept(w, r, proxy)
			} else {
				proxy.ServeHTTP(w, r)
			}
		}),
	}}
	g.front.StartTLS()
	g.Endpoint, g.CABundle = g.front.URL, authority
	return nil
}

// binary returns bin/versitygw of this checkout, and builds it if make has not.
func binary() (string, error) {
	root, err := os.Getwd()
	for ; err == nil && root != filepath.Dir(root); root = filepath.Dir(root) {
		build, program := filepath.Join(root, "test", "tools", "build"), filepath.Join(root, "bin", "versitygw")
		if _, err := os.Stat(build); err != nil {
			continue
		}
		if _, err := os.Stat(program); err == nil {
			return program, nil
		}
		// Packages that are tested side by side may race for the link, and one of them makes it.
		out, buildErr := exec.Command(build, "versitygw").CombinedOutput()
		if _, err := os.Stat(program); err != nil {
			return "", fmt.Errorf("%w\n%s", errors.Join(buildErr, err), out)
		}
		return program, nil
	}
	return "", errors.Join(errors.New("the working directory is not in a checkout"), err)
}
