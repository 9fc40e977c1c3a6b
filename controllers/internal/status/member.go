package status

import (
	corev1 "k8s.io/api/core/v1"

	"github.com/setstore/setstore/controllers/internal/poller"
)

// Member is what a pass found at one ordinal of the StatefulSet.
type Member struct {
	// Name is the pod's, whether or not there is one.
	Name  string
	Pod   *corev1.Pod
	Claim *corev1.PersistentVolumeClaim
	// Server and Seen are nil unless the server runs.
	Server *poller.Server
	Seen   *poller.Observation
}
