package main

import (
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-containerregistry/pkg/authn"
	"github.com/google/go-containerregistry/pkg/name"
	"github.com/google/go-containerregistry/pkg/registry"
	v1 "github.com/google/go-containerregistry/pkg/v1"
	"github.com/google/go-containerregistry/pkg/v1/remote"
	"github.com/google/go-containerregistry/pkg/v1/tarball"
)

func startRegistry(t *testing.T, login *authn.Basic) (host string) {
	inner := registry.New(registry.Logger(log.New(io.Discard, "", 0)))
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if user, password, _ := r.BasicAuth(); user == login.Username && password == login.Password {
			inner.ServeHTTP(w, r)
			return
		}
		w.Header().Set("WWW-Authenticate", `Basic realm="test"`)
		w.WriteHeader(http.StatusUnauthorized)
	}))
	t.Cleanup(server.Close)
	return server.Listener.Addr().String()
}

func TestPushLogsInAndServesEachArchitecture(t *testing.T) {
	dir, login := t.TempDir(), &authn.Basic{Username: "builder", Password: "sesame"}
	host := startRegistry(t, login)
	tag := host + "/team/setstore:1.2.0"
	archives := map[string]string{"amd64": filepath.Join(dir, "a.tar"), "arm64": filepath.Join(dir, "b.tar")}
	for arch, path := range archives {
		if err := run(append([]string{"-tag", tag, "-arch", arch, "-archive", path}, programs(t, time.Now())...)); err != nil {
			t.Fatal(err)
		}
	}

	t.Setenv("HOME", dir)
	t.Setenv("DOCKER_CONFIG", dir)
	pushWith := func(password string) error {
		config := fmt.Appendf(nil, `{"auths": {%q: {"username": %q, "password": %q}}}`, host, login.Username, password)
		if err := os.WriteFile(filepath.Join(dir, "config.json"), config, 0o600); err != nil {
			t.Fatal(err)
		}
		return run([]string{"-tag", tag, "-push", archives["amd64"], archives["arm64"]})
	}
	if err := pushWith("wrong"); err == nil || !strings.Contains(err.Error(), "401") {
		t.Fatalf("with a wrong password: %v", err)
	}
	if err := pushWith(login.Password); err != nil {
		t.Fatal(err)
	}
	for arch, path := range archives {
		pulled := must(remote.Image(must(name.NewTag(tag)), remote.WithAuth(login), remote.WithPlatform(v1.Platform{OS: "linux", Architecture: arch})))
		if got, want := must(pulled.Digest()), must(must(tarball.ImageFromPath(path, nil)).Digest()); got != want {
			t.Errorf("%s gets the image %s, want %s", arch, got, want)
		}
	}
}
