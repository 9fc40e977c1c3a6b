package catalog

import (
	"cmp"
	"path"
	"strings"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/resources"
)

// Pod names the member that has the snapshot, or is to take it. An object that names none is from a time
// when every store had one member.
func Pod(snapshot *v1alpha1.SetStoreSnapshot) string {
	return cmp.Or(snapshot.Status.Pod, snapshot.Annotations[annotationPod], resources.Names(snapshot.Spec.StoreName).Pod(0))
}

// Claim names the claim of that member.
func Claim(snapshot *v1alpha1.SetStoreSnapshot) string { return resources.ClaimOf(Pod(snapshot)) }

// StoreFolder holds the folders of all the stores that have had a namespace and a name.
func StoreFolder(in *v1alpha1.S3, namespace, name string) string {
	return path.Join(strings.Trim(in.Prefix, "/"), namespace, name)
}

// Folder is the only part of its bucket in which a store writes or removes. It depends on the UID, which
// sets the store apart from a namesake in another cluster, from a copy of itself, and from its successor.
func Folder(store *v1alpha1.SetStore, in *v1alpha1.S3) string {
	id, _, _ := strings.Cut(string(store.UID), "-")
	return path.Join(StoreFolder(in, store.Namespace, store.Name), id)
}

// Locate returns where the snapshot's present attempt goes: to the store's folder in a bucket or, without one,
// to a volume.
func Locate(snapshot *v1alpha1.SetStoreSnapshot, store *v1alpha1.SetStore, in *v1alpha1.S3) string {
	file := File(snapshot) + ".snap"
	if in != nil {
		return "s3://" + path.Join(in.Bucket, Folder(store, in), file)
	}
	return "pvc://" + path.Join(Claim(snapshot), "snapshots", file)
}

// Key returns the key of a snapshot that is in a bucket.
func Key(snapshot *v1alpha1.SetStoreSnapshot) string {
	return strings.TrimPrefix(snapshot.Status.Location, "s3://"+snapshot.Status.S3.Bucket+"/")
}

// InPlace reports whether the snapshot is where the store puts new ones: on a volume, or in its folder.
func InPlace(snapshot *v1alpha1.SetStoreSnapshot, store *v1alpha1.SetStore) bool {
	was, is := snapshot.Status.S3, store.Spec.Snapshots.S3
	if was == nil || is == nil {
		return was == is
	}
	return was.Endpoint == is.Endpoint && snapshot.Status.Location == Locate(snapshot, store, is)
}
