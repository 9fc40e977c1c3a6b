package testcluster

import (
	"context"
	"net/netip"
	"strings"

	"golang.org/x/net/dns/dnsmessage"
	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"
)

// serveDNS answers for the names that a headless Service gives to pods, and for no others.
func (n *Node) serveDNS(ctx context.Context) {
	context.AfterFunc(ctx, func() { _ = n.dns.Close() })
	packet := make([]byte, 1500)
	for ctx.Err() == nil {
		var message dnsmessage.Message
		size, from, err := n.dns.ReadFrom(packet)
		if err != nil || message.Unpack(packet[:size]) != nil || len(message.Questions) != 1 {
			continue
		}
		question := message.Questions[0]
		message.Response, message.RecursionAvailable, message.Additionals = true, true, nil
		if address, err := netip.ParseAddr(n.resolve(ctx, question.Name.String())); err != nil {
			message.RCode = dnsmessage.RCodeNameError
		} else if question.Type == dnsmessage.TypeA {
			message.Answers = []dnsmessage.Resource{{
				Header: dnsmessage.ResourceHeader{Name: question.Name, Class: question.Class}, Body: &dnsmessage.AResource{A: address.As4()},
			}}
		}
		if answer, err := message.Pack(); err == nil {
			_, _ = n.dns.WriteTo(answer, from)
		}
	}
}

func (n *Node) resolve(ctx context.Context, name string) string {
	host, ofCluster := strings.CutSuffix(name, ".svc.")
	labels := strings.Split(host, ".")
	if !ofCluster || len(labels) != 3 {
		return ""
	}
	key := client.ObjectKey{Namespace: labels[2], Name: labels[0]}
	if address, ok := n.misdirected.Load(key); ok {
		return address.(string)
	}
	var object corev1.Pod
	if n.client.Get(ctx, key, &object) != nil || object.Spec.Subdomain != labels[1] {
		return ""
	}
	return object.Status.PodIP
}

// Misdirect has a pod's name resolve to another pod's address, or to none, until mend is called.
func (n *Node) Misdirect(namespace, pod, address string) (mend func()) {
	key := client.ObjectKey{Namespace: namespace, Name: pod}
	n.misdirected.Store(key, address)
	return func() { n.misdirected.Delete(key) }
}
