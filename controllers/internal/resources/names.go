// Package resources holds pure functions from a SetStore to its Kubernetes objects.
package resources

import (
	"crypto/sha256"
	"encoding/hex"
	"net"
	"strconv"

	metav1ac "k8s.io/client-go/applyconfigurations/meta/v1"

	"github.com/setstore/setstore/api/v1alpha1"
)

// The ports of a server.
const (
	ClientPort = 6379
	PeerPort   = 7379
	HealthPort = 8080
	AdminPort  = 8443
)

// MostMembers is the largest spec.replicas.
const MostMembers = 5

// Kind is the kind that owns a store's objects.
const Kind = "SetStore"

// Names derives the names of a store's objects from the store's own.
type Names string

// NamesOf returns the names of the store's objects.
func NamesOf(store *v1alpha1.SetStore) Names { return Names(store.Name) }

// Pod names a member.
func (n Names) Pod(ordinal int) string { return string(n) + "-" + strconv.Itoa(ordinal) }

// ClaimOf names the claim of a member's pod.
func ClaimOf(pod string) string { return dataVolume + "-" + pod }

// Guard names the store's NetworkPolicy and PodDisruptionBudget. Its own name is often taken by those of
// the application that uses it.
func (n Names) Guard() string { return string(n) + "-setstore" }

// LeaderService names the Service that leads to the member that takes writes.
func (n Names) LeaderService() string { return string(n) + "-leader" }

// MembersService names the headless Service.
func (n Names) MembersService() string { return string(n) + "-members" }

// ConnectionSecret names the Secret for applications.
func (n Names) ConnectionSecret() string { return string(n) + "-connection" }

// InternalSecret names the Secret that holds Credentials.
func (n Names) InternalSecret() string { return string(n) + "-internal" }

// RecordSecret names the Secret that holds the Record.
func (n Names) RecordSecret() string { return string(n) + "-record" }

// MembersDomain is the DNS domain of the store's pods. Like every host name here it stops before the
// cluster's domain, which a pod's search path supplies.
func MembersDomain(store *v1alpha1.SetStore) string {
	return serviceHost(store, NamesOf(store).MembersService())
}

// MemberHost is the name of one of the store's pods. It outlives the pod's address.
func MemberHost(store *v1alpha1.SetStore, pod string) string { return pod + "." + MembersDomain(store) }

// PeerAddress is where the other members reach the one in the pod.
func PeerAddress(store *v1alpha1.SetStore, pod string) string {
	return net.JoinHostPort(MemberHost(store, pod), strconv.Itoa(PeerPort))
}

// OrdinalAt returns the ordinal of the store's member that has the peer address, or -1.
func OrdinalAt(store *v1alpha1.SetStore, address string) int {
	for ordinal := range MostMembers {
		if address == PeerAddress(store, NamesOf(store).Pod(ordinal)) {
			return ordinal
		}
	}
	return -1
}

func serviceHost(store *v1alpha1.SetStore, service string) string {
	return service + "." + store.Namespace + ".svc"
}

// selector is frozen in every StatefulSet, so it can never change.
func selector(store *v1alpha1.SetStore) map[string]string {
	return map[string]string{v1alpha1.LabelStore: store.Name}
}

// labels leaves out app.kubernetes.io/instance: Argo CD can take a claim with that label for one of its
// own, and prune it.
func labels(store *v1alpha1.SetStore) map[string]string {
	return map[string]string{
		v1alpha1.LabelStore:            store.Name,
		"app.kubernetes.io/name":       "setstore",
		"app.kubernetes.io/managed-by": "setstore-operator",
	}
}

func owner(store *v1alpha1.SetStore) *metav1ac.OwnerReferenceApplyConfiguration {
	return metav1ac.OwnerReference().
		WithAPIVersion(v1alpha1.GroupVersion.String()).WithKind(Kind).
		WithName(store.Name).WithUID(store.UID).
		WithController(true).WithBlockOwnerDeletion(true)
}

func fingerprint(text string) string {
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:4])
}
