package kube

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"slices"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/wire"
)

// Dialer connects to a store. Each call finds the pod and the password afresh.
func (c *Cluster) Dialer(name string) wire.Dialer {
	return func(ctx context.Context) (*wire.Conn, error) {
		store, err := c.Store(ctx, name)
		if err != nil {
			return nil, err
		}
		pod, err := c.readyPod(ctx, store)
		if err != nil {
			return nil, err
		}
		secret, err := c.core.Secrets(c.Namespace).Get(ctx, name+"-connection", metav1.GetOptions{})
		if err != nil {
			return nil, fmt.Errorf("reading the password: %w", err)
		}
		socket, err := c.forward(pod)
		if err != nil {
			return nil, fmt.Errorf("forwarding a port to pod %s: %w", pod, err)
		}
		if bytes.HasPrefix(secret.Data["uri"], []byte("rediss://")) {
			socket = tls.Client(socket, clientTLS(secret))
		}
		return wire.Open(ctx, socket, "", string(secret.Data["password"]))
	}
}

// clientTLS verifies the server as an application in the cluster does.
func clientTLS(secret *corev1.Secret) *tls.Config {
	config := &tls.Config{ServerName: string(secret.Data["host"])}
	if roots := x509.NewCertPool(); roots.AppendCertsFromPEM(secret.Data["ca.crt"]) {
		config.RootCAs = roots
	}
	return config
}

// readyPod prefers the leader, which saves a hop. It goes by the pods, since the status is stale while
// the operator is down.
func (c *Cluster) readyPod(ctx context.Context, store *v1alpha1.SetStore) (string, error) {
	pods, err := c.core.Pods(c.Namespace).List(ctx, metav1.ListOptions{LabelSelector: v1alpha1.LabelStore + "=" + store.Name})
	if err != nil {
		return "", err
	}
	var chosen string
	for _, pod := range pods.Items {
		if serves(&pod, store.Name) && (chosen == "" || pod.Name == store.Status.Leader) {
			chosen = pod.Name
		}
	}
	if chosen == "" {
		ready := cmp.Or(meta.FindStatusCondition(store.Status.Conditions, v1alpha1.ConditionReady), &metav1.Condition{Message: "it has no status yet"})
		return "", fmt.Errorf("store %s has no ready pod: %s", store.Name, ready.Message)
	}
	return chosen, nil
}

func serves(pod *corev1.Pod, store string) bool {
	owner := metav1.GetControllerOf(pod)
	return owner != nil && owner.Kind == "StatefulSet" && owner.Name == store && pod.DeletionTimestamp == nil &&
		slices.ContainsFunc(pod.Status.Conditions, func(condition corev1.PodCondition) bool {
			return condition.Type == corev1.PodReady && condition.Status == corev1.ConditionTrue
		})
}
