package main

import (
	"archive/tar"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	v1 "github.com/google/go-containerregistry/pkg/v1"
	"github.com/google/go-containerregistry/pkg/v1/mutate"
	"github.com/google/go-containerregistry/pkg/v1/tarball"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// programs writes two files that only their owner can read, as a strict umask leaves them.
func programs(t *testing.T, modified time.Time) []string {
	dir := t.TempDir()
	paths := []string{filepath.Join(dir, "setstore-operator"), filepath.Join(dir, "setstore-server")}
	for _, path := range paths {
		if err := errors.Join(os.WriteFile(path, []byte(filepath.Base(path)), 0o700), os.Chtimes(path, modified, modified)); err != nil {
			t.Fatal(err)
		}
	}
	return paths
}

func archived(t *testing.T, files []string, flags ...string) v1.Image {
	path := filepath.Join(t.TempDir(), "image.tar")
	if err := run(append(append(flags, "-archive", path), files...)); err != nil {
		t.Fatal(err)
	}
	return must(tarball.ImageFromPath(path, nil))
}

func TestImageHoldsOnlyTheProgramsAndAnyUserCanRunThem(t *testing.T) {
	files := tar.NewReader(mutate.Extract(archived(t, programs(t, time.Now()), "-tag", "localhost/setstore:dev")))
	modes := map[string]int64{}
	for {
		header, err := files.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		modes[must(header, err).Name] = header.Mode
	}
	if want := map[string]int64{"setstore-operator": 0o755, "setstore-server": 0o755}; !maps.Equal(modes, want) {
		t.Errorf("files and modes are %v, want %v", modes, want)
	}
}

func TestImageAgreesWithTheDockerfile(t *testing.T) {
	config := must(archived(t, programs(t, time.Now()), "-tag", "localhost/setstore:dev").ConfigFile()).Config
	dockerfile := string(must(os.ReadFile("../../../Dockerfile")))
	for _, line := range []string{"FROM scratch", "USER " + config.User, fmt.Sprintf("ENTRYPOINT %q", config.Entrypoint)} {
		if !strings.Contains(dockerfile, "\n"+line+"\n") {
			t.Errorf("the Dockerfile lacks the line %s", line)
		}
	}
}

func TestSameProgramsGiveTheSameImage(t *testing.T) {
	earlier := archived(t, programs(t, time.Unix(1, 0)), "-tag", "localhost/setstore:dev", "-arch", "arm64")
	later := archived(t, programs(t, time.Now()), "-tag", "localhost/setstore:dev", "-arch", "arm64")
	if got, want := must(later.Digest()), must(earlier.Digest()); got != want {
		t.Errorf("the digest changed from %s to %s", want, got)
	}
	if arch := must(later.ConfigFile()).Architecture; arch != "arm64" {
		t.Errorf("the architecture is %s, want arm64", arch)
	}
}

func TestBadArgumentsAreRefused(t *testing.T) {
	files, archive := programs(t, time.Now()), filepath.Join(t.TempDir(), "image.tar")
	for want, args := range map[string][]string{
		"REGISTRY/NAME:TAG":   {"-tag", "setstore", "-archive", archive, files[0]},
		"lack the entrypoint": {"-tag", "localhost/setstore:dev", "-archive", archive, files[1]},
	} {
		if err := run(args); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("run(%q) = %v, want an error with %q", args, err, want)
		}
	}
}
