// Package kube finds stores in a cluster, and connects to them through the API server.
package kube

import (
	"context"
	"fmt"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/serializer"
	"k8s.io/cli-runtime/pkg/genericclioptions"
	"k8s.io/client-go/gentype"
	corev1client "k8s.io/client-go/kubernetes/typed/core/v1"
	"k8s.io/client-go/rest"

	"github.com/setstore/setstore/api/v1alpha1"
)

// Cluster is the cluster and namespace that kubectl's flags choose.
type Cluster struct {
	Namespace string

	config *rest.Config
	core   *corev1client.CoreV1Client
	api    rest.Interface
	codec  runtime.ParameterCodec
}

// Open reads the kubeconfig, and makes no request yet.
func Open(flags genericclioptions.RESTClientGetter) (*Cluster, error) {
	config, err := flags.ToRESTConfig()
	if err != nil {
		return nil, err
	}
	scheme := runtime.NewScheme()
	if err := v1alpha1.AddToScheme(scheme); err != nil {
		return nil, err
	}
	c := &Cluster{config: config, codec: runtime.NewParameterCodec(scheme)}
	if c.Namespace, _, err = flags.ToRawKubeConfigLoader().Namespace(); err != nil {
		return nil, err
	}
	if c.core, err = corev1client.NewForConfig(config); err != nil {
		return nil, err
	}
	own := rest.CopyConfig(config)
	own.GroupVersion, own.APIPath = &v1alpha1.GroupVersion, "/apis"
	own.NegotiatedSerializer = serializer.NewCodecFactory(scheme).WithoutConversion()
	c.api, err = rest.RESTClientFor(own)
	return c, err
}

// Stores returns the client for the stores of the namespace, or of all if that is empty.
func (c *Cluster) Stores() *gentype.ClientWithList[*v1alpha1.SetStore, *v1alpha1.SetStoreList] {
	return gentype.NewClientWithList("setstores", c.api, c.codec, c.Namespace, empty[v1alpha1.SetStore], empty[v1alpha1.SetStoreList])
}

// Snapshots returns the client for the snapshots of the namespace.
func (c *Cluster) Snapshots() *gentype.ClientWithList[*v1alpha1.SetStoreSnapshot, *v1alpha1.SetStoreSnapshotList] {
	return gentype.NewClientWithList("setstoresnapshots", c.api, c.codec, c.Namespace,
		empty[v1alpha1.SetStoreSnapshot], empty[v1alpha1.SetStoreSnapshotList])
}

func empty[T any]() *T { return new(T) }

// Store gets a store.
func (c *Cluster) Store(ctx context.Context, name string) (*v1alpha1.SetStore, error) {
	store, err := c.Stores().Get(ctx, name, metav1.GetOptions{})
	return store, c.withNamespace(err)
}

// Snapshot gets a snapshot.
func (c *Cluster) Snapshot(ctx context.Context, name string) (*v1alpha1.SetStoreSnapshot, error) {
	snapshot, err := c.Snapshots().Get(ctx, name, metav1.GetOptions{})
	return snapshot, c.withNamespace(err)
}

// withNamespace adds what is most often wrong when an object is not found.
func (c *Cluster) withNamespace(err error) error {
	switch {
	case !apierrors.IsNotFound(err):
		return err
	case apierrors.IsUnexpectedServerError(err):
		return fmt.Errorf("%w: is the operator installed?", err)
	}
	return fmt.Errorf("%w in namespace %q", err, c.Namespace)
}
