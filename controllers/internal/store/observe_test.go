package store

import (
	"testing"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/status"
)

func TestPodIsPolledAtItsIPv6AddressUnderItsName(t *testing.T) {
	store := &v1alpha1.SetStore{ObjectMeta: metav1.ObjectMeta{Name: "acme", Namespace: "shop"}}
	store.Spec.Cardinalities = v1alpha1.Cardinalities{Largest: new(int32(0)), Interval: &metav1.Duration{}}
	p := &pass{Facts: status.Facts{Store: store}}
	target := p.target(&status.Member{Name: "acme-1", Pod: &corev1.Pod{Status: corev1.PodStatus{PodIP: "fd00::1"}}})
	if target.Address != "[fd00::1]:8443" || target.Host != "acme-1.acme-members.shop.svc" {
		t.Errorf("the target is %s at %s", target.Host, target.Address)
	}
}
