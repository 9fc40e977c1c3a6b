// Package install checks the charts, config/ and the samples with the real helm, kubectl and API server.
package install

import (
	"bytes"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/util/yaml"
)

const (
	operatorChart = "../../charts/setstore-operator"
	storeChart    = "../../charts/setstore"
	config        = "../../config"
)

// shell runs programs with the pinned helm and kubectl, and with a home of its own: never the user's cluster.
type shell struct {
	t    *testing.T
	home string
	bin  string
}

func newShell(t *testing.T) shell {
	bin := os.Getenv("KUBEBUILDER_ASSETS")
	if bin == "" {
		t.Fatal("KUBEBUILDER_ASSETS is not set: run make test PKG=./test/install")
	}
	return shell{t: t, home: t.TempDir(), bin: bin}
}

func (s shell) kubeconfig() string { return filepath.Join(s.home, "kubeconfig") }

// try returns a program's output, or an error that holds what it complained of.
func (s shell) try(stdin, program string, args ...string) (string, error) {
	if !strings.Contains(program, "/") {
		program = filepath.Join(s.bin, program)
	}
	var stderr bytes.Buffer
	cmd := exec.CommandContext(s.t.Context(), program, args...)
	cmd.Env = []string{"HOME=" + s.home, "KUBECONFIG=" + s.kubeconfig(), "PATH=" + s.bin + ":" + os.Getenv("PATH")}
	cmd.Stdin, cmd.Stderr = strings.NewReader(stdin), &stderr
	out, err := cmd.Output()
	if err != nil {
		return "", errors.Join(err, errors.New(stderr.String()+string(out)))
	}
	return string(out), nil
}

func (s shell) run(program string, args ...string) string {
	s.t.Helper()
	out, err := s.try("", program, args...)
	if err != nil {
		s.t.Fatalf("%s %s: %v", program, strings.Join(args, " "), err)
	}
	return out
}

func (s shell) write(path, content string) string {
	s.t.Helper()
	path = filepath.Join(s.home, path)
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(content), 0o600)); err != nil {
		s.t.Fatal(err)
	}
	return path
}

func (s shell) copy(dir string) string {
	s.t.Helper()
	target := filepath.Join(s.home, filepath.Base(dir))
	if err := os.CopyFS(target, os.DirFS(dir)); err != nil {
		s.t.Fatal(err)
	}
	return target
}

func (s shell) render(chart, values string, flags ...string) string {
	s.t.Helper()
	args := []string{"template", "acme", chart, "--namespace", "setstore-system", "--values", s.write("values.yaml", values)}
	return s.run("helm", append(args, flags...)...)
}

// objects decodes a manifest, keyed by KIND/NAME.
func objects(t *testing.T, manifest string) map[string]*unstructured.Unstructured {
	t.Helper()
	found := map[string]*unstructured.Unstructured{}
	decoder := yaml.NewYAMLToJSONDecoder(strings.NewReader(manifest))
	for {
		object := &unstructured.Unstructured{}
		switch err := decoder.Decode(&object.Object); {
		case errors.Is(err, io.EOF):
			return found
		case err != nil:
			t.Fatal(err)
		case object.Object != nil:
			found[object.GetKind()+"/"+object.GetName()] = object
		}
	}
}
