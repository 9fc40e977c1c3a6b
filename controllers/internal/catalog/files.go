// Package catalog relates SetStoreSnapshot objects to the files on a store's volumes and in its bucket.
package catalog

import (
	"crypto/sha256"
	"fmt"
	"regexp"
	"strings"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/setstore/setstore/api/v1alpha1"
)

// These mark an object that stands for a file which was on a pod's volume before it.
const (
	annotationFile = "setstore.dev/file"
	annotationPod  = "setstore.dev/pod"
)

const maxObjectName = 160

// fileName splits a file's name into its first object's name and a hash of that object's UID.
var fileName = regexp.MustCompile(`^([a-z0-9](?:[a-z0-9.-]*[a-z0-9])?)_([0-9a-f]{8})$`)

// File is the server's name for the snapshot. It depends on the UID, so an object that is deleted and
// applied again is a new snapshot. Each attempt has its own, since an earlier one may still be writing.
func File(snapshot *v1alpha1.SetStoreSnapshot) string {
	if Recovered(snapshot) {
		return snapshot.Annotations[annotationFile]
	}
	seed := string(snapshot.UID)
	if snapshot.Status.Attempts > 1 {
		seed += fmt.Sprint("/", snapshot.Status.Attempts)
	}
	sum := sha256.Sum256([]byte(seed))
	return fmt.Sprintf("%s_%x", snapshot.Name, sum[:4])
}

// Recovered reports whether the object was made for an existing file, and so must never start a snapshot.
func Recovered(snapshot *v1alpha1.SetStoreSnapshot) bool {
	return fileName.MatchString(snapshot.Annotations[annotationFile])
}

// Orphans returns the files that the operator made and that no snapshot needs. A failed one needs none,
// unless it was recovered: the file is then older than the failure, and may be sound.
func Orphans(files []string, snapshots []v1alpha1.SetStoreSnapshot) []string {
	needed := map[string]bool{}
	for i := range snapshots {
		if !Failed(&snapshots[i]) || Recovered(&snapshots[i]) {
			needed[File(&snapshots[i])] = true
		}
	}
	var orphans []string
	for _, file := range files {
		if !needed[file] && fileName.MatchString(file) {
			orphans = append(orphans, file)
		}
	}
	return orphans
}

// Recover returns an object for one of Orphans under its first name, and a name to use if that is taken.
// The object does not count as scheduled, so nothing prunes it.
func Recover(store *v1alpha1.SetStore, pod, file string) (snapshot *v1alpha1.SetStoreSnapshot, otherName string) {
	name, hash, _ := strings.Cut(file, "_")
	stem := strings.TrimRight(name[:min(len(name), maxObjectName-len(hash)-1)], ".-")
	return &v1alpha1.SetStoreSnapshot{
		ObjectMeta: metav1.ObjectMeta{
			Name: name, Namespace: store.Namespace,
			Labels:      map[string]string{v1alpha1.LabelStore: store.Name},
			Annotations: map[string]string{annotationFile: file, annotationPod: pod},
		},
		Spec: v1alpha1.SetStoreSnapshotSpec{StoreName: store.Name},
	}, stem + "-" + hash
}
