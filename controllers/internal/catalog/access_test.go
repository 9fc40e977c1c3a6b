package catalog

import (
	"strings"
	"testing"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/server/admin"
)

func TestKeysAreReadAsPeopleSaveThemOrTheFaultIsNamed(t *testing.T) {
	for saved, fault := range map[string]string{
		"s3cr3t":                         "",
		"\ufeff s3cr3t\r\n":              "",
		"\n":                             "has no AWS_SECRET_ACCESS_KEY",
		"s3cr3t\nmore":                   "one line",
		"\xff\xfes\x003\x00c\x00r\x00":   "UTF-16",
		"s\x003\x00c\x00r\x003\x00t\x00": "UTF-16",
	} {
		var bucket admin.Bucket
		lacking := readKeys(&corev1.Secret{Data: map[string][]byte{"AWS_ACCESS_KEY_ID": []byte("id"), "AWS_SECRET_ACCESS_KEY": []byte(saved)}}, &bucket)
		if !strings.Contains(lacking, fault) || strings.Contains(lacking, "s3cr3t") || fault == "" && (lacking != "" || bucket.SecretKey != "s3cr3t") {
			t.Errorf("%q gives the key %q and the fault %q", saved, bucket.SecretKey, lacking)
		}
	}
}

func TestAWebIdentityNeedsAServiceAccount(t *testing.T) {
	_, lacking, err := Access(t.Context(), nil, &v1alpha1.SetStore{}, &v1alpha1.S3{WebIdentity: &v1alpha1.WebIdentity{}})
	if err != nil || !strings.Contains(lacking, "spec.serviceAccountName") {
		t.Errorf("got %q, %v", lacking, err)
	}
}

func TestOnlyAStoresOwnFolderIsInPlace(t *testing.T) {
	s3 := &v1alpha1.S3{Endpoint: "https://s3.example.com", Bucket: "backups", Prefix: "/prod/"}
	store := &v1alpha1.SetStore{ObjectMeta: metav1.ObjectMeta{Namespace: "shop", Name: "acme", UID: "0a1b2c3d-1"}}
	store.Spec.Snapshots.S3 = s3
	snapshot := &history("ready")[0]
	snapshot.Status.S3, snapshot.Status.Location = s3.DeepCopy(), Locate(snapshot, store, s3)
	if want := "prod/shop/acme/0a1b2c3d/" + File(snapshot) + ".snap"; Key(snapshot) != want || !InPlace(snapshot, store) {
		t.Fatalf("the key is %s, want %s", Key(snapshot), want)
	}
	for name, change := range map[string]func(*v1alpha1.SetStore){
		"a namesake":       func(s *v1alpha1.SetStore) { s.UID = "ffffffff-1" },
		"another prefix":   func(s *v1alpha1.SetStore) { s.Spec.Snapshots.S3.Prefix = "" },
		"another bucket":   func(s *v1alpha1.SetStore) { s.Spec.Snapshots.S3.Bucket = "other" },
		"another endpoint": func(s *v1alpha1.SetStore) { s.Spec.Snapshots.S3.Endpoint = "https://other.example.com" },
		"no bucket":        func(s *v1alpha1.SetStore) { s.Spec.Snapshots.S3 = nil },
	} {
		changed := store.DeepCopy()
		if change(changed); InPlace(snapshot, changed) {
			t.Errorf("the snapshot is in place for %s", name)
		}
	}
}
