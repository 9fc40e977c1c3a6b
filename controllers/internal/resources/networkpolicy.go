package resources

import (
	corev1 "k8s.io/api/core/v1"
	networkingv1 "k8s.io/api/networking/v1"
	"k8s.io/apimachinery/pkg/util/intstr"
	metav1ac "k8s.io/client-go/applyconfigurations/meta/v1"
	networkingv1ac "k8s.io/client-go/applyconfigurations/networking/v1"

	"github.com/setstore/setstore/api/v1alpha1"
)

// NetworkPolicy opens each port to those who need it. The health port is open to all, since probes and
// scrapers can be anywhere.
func NetworkPolicy(store *v1alpha1.SetStore, platform Platform) *networkingv1ac.NetworkPolicyApplyConfiguration {
	clients := ingress(ClientPort).WithFrom(networkingv1ac.NetworkPolicyPeer().WithPodSelector(metav1ac.LabelSelector()))
	for _, peer := range store.Spec.NetworkPolicy.Clients {
		clients.WithFrom(convert[networkingv1ac.NetworkPolicyPeerApplyConfiguration](peer))
	}
	members := ingress(PeerPort).WithFrom(networkingv1ac.NetworkPolicyPeer().WithPodSelector(podSelector(store)))

	// An operator outside the cluster cannot be told from others, except by its certificate.
	operator := ingress(AdminPort)
	if platform.OperatorNamespace != "" {
		operator.WithFrom(networkingv1ac.NetworkPolicyPeer().
			WithNamespaceSelector(metav1ac.LabelSelector().WithMatchLabels(map[string]string{corev1.LabelMetadataName: platform.OperatorNamespace})).
			WithPodSelector(metav1ac.LabelSelector().WithMatchLabels(map[string]string{"app.kubernetes.io/name": "setstore-operator"})))
	}
	return networkingv1ac.NetworkPolicy(NamesOf(store).Guard(), store.Namespace).
		WithLabels(labels(store)).WithOwnerReferences(owner(store)).
		WithSpec(networkingv1ac.NetworkPolicySpec().
			WithPodSelector(podSelector(store)).
			WithPolicyTypes(networkingv1.PolicyTypeIngress).
			WithIngress(clients, members, operator, ingress(HealthPort)))
}

func ingress(port int32) *networkingv1ac.NetworkPolicyIngressRuleApplyConfiguration {
	return networkingv1ac.NetworkPolicyIngressRule().
		WithPorts(networkingv1ac.NetworkPolicyPort().WithProtocol(corev1.ProtocolTCP).WithPort(intstr.FromInt32(port)))
}
