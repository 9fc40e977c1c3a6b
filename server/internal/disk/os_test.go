package disk

import (
	"path/filepath"
	"testing"
)

func TestSyncInPlaceReportsWhatSyncDoes(t *testing.T) {
	file, err := OS{}.Create(filepath.Join(t.TempDir(), "log"))
	if err != nil {
		t.Fatal(err)
	}
	if _, err := file.WriteAt([]byte("entry"), 0); err != nil {
		t.Fatal(err)
	}
	if err := SyncInPlace(file); err != nil {
		t.Error(err)
	}
	if err := file.Close(); err != nil {
		t.Fatal(err)
	}
	if SyncInPlace(file) == nil {
		t.Error("a closed file was synced")
	}
}
