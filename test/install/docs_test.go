package install

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"
)

// A manifest runs to the end of its code block, or of its here-document.
var docsManifest = regexp.MustCompile("(?ms)^(apiVersion: setstore\\.dev/.*?)^(?:```|END)$")

func TestManifestsInTheDocsAreAccepted(t *testing.T) {
	sh := newCluster(t)
	sh.run("kubectl", "apply", "-k", config+"/crd")
	sh.run("kubectl", "create", "namespace", "shop")
	sh.awaitKinds()

	pages, err := filepath.Glob("../../docs/*.md")
	if err != nil {
		t.Fatal(err)
	}
	found := 0
	for _, page := range append(pages, "../../README.md") {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		for _, match := range docsManifest.FindAllStringSubmatch(string(text), -1) {
			found++
			if _, err := sh.try(match[1], "kubectl", "create", "--dry-run=server", "--validate=strict", "-f", "-"); err != nil {
				t.Errorf("%s:\n%s%v", page, match[1], err)
			}
		}
	}
	if found == 0 {
		t.Error("the docs have no manifest")
	}
}
