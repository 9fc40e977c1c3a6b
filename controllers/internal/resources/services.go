package resources

import (
	"cmp"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/util/intstr"
	corev1ac "k8s.io/client-go/applyconfigurations/core/v1"

	"github.com/setstore/setstore/api/v1alpha1"
)

// Services returns the Service for clients, the one that leads to leaderPod, and the headless one that
// names the members.
func Services(store *v1alpha1.SetStore, leaderPod string) []*corev1ac.ServiceApplyConfiguration {
	names := NamesOf(store)

	clients := service(store, store.Name).WithAnnotations(store.Spec.Service.Annotations)
	clients.Spec.WithType(cmp.Or(store.Spec.Service.Type, corev1.ServiceTypeClusterIP))

	leader := service(store, names.LeaderService())
	leader.Spec.WithSelector(map[string]string{appsv1.StatefulSetPodNameLabel: leaderPod})

	// Members must find each other before they can be ready.
	members := service(store, names.MembersService())
	members.Spec.WithClusterIP(corev1.ClusterIPNone).WithPublishNotReadyAddresses(true)

	return []*corev1ac.ServiceApplyConfiguration{clients, leader, members}
}

func service(store *v1alpha1.SetStore, name string) *corev1ac.ServiceApplyConfiguration {
	return corev1ac.Service(name, store.Namespace).
		WithLabels(labels(store)).WithOwnerReferences(owner(store)).
		WithSpec(corev1ac.ServiceSpec().
			WithType(corev1.ServiceTypeClusterIP).
			WithSelector(selector(store)).
			WithPorts(corev1ac.ServicePort().
				WithName(clientPortName).WithProtocol(corev1.ProtocolTCP).
				WithPort(ClientPort).WithTargetPort(intstr.FromString(clientPortName))))
}
