package main

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"

	corev1 "k8s.io/api/core/v1"
	storagev1 "k8s.io/api/storage/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	toolscache "k8s.io/client-go/tools/cache"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/setstore/setstore/api/v1alpha1"
)

// node gives each of a fleet's pods a loopback address and a test server, and reports it ready.
type node struct {
	*fleet
	// members is what every test server counts, and hanging makes each tenth of the first so many answer nothing.
	members, hanging atomic.Int64
}

func (n *node) hangs(number int) bool { return number%10 == 0 && int64(number) < n.hanging.Load() }

// startNode runs until ctx ends, and ends it if a pod cannot be started.
func startNode(ctx context.Context, f *fleet, fail func(error)) (*node, error) {
	n := &node{fleet: f}
	class := &storagev1.StorageClass{
		ObjectMeta:  metav1.ObjectMeta{Name: "standard", Annotations: map[string]string{"storageclass.kubernetes.io/is-default-class": "true"}},
		Provisioner: "setstore.dev/fleet",
	}
	return n, errors.Join(f.api.Create(ctx, class), f.watch(ctx, &corev1.Pod{}, toolscache.ResourceEventHandlerFuncs{AddFunc: func(pod any) {
		go func() {
			if err := n.admit(ctx, pod.(*corev1.Pod).DeepCopy()); err != nil {
				fail(fmt.Errorf("starting a pod: %w", err))
			}
		}()
	}}))
}

func (n *node) admit(ctx context.Context, pod *corev1.Pod) error {
	var number int
	if _, err := fmt.Sscanf(pod.Labels[v1alpha1.LabelStore], "tenant%d", &number); err != nil {
		return err
	}
	files, err := n.mount(ctx, pod)
	if err != nil {
		return err
	}
	ip := fmt.Sprintf("127.254.%d.%d", number/250, 1+number%250)
	server := &testServer{node: n, number: number}
	if err := server.start(ctx, ip, pod.Spec.Containers[0], files); err != nil {
		return err
	}
	before := pod.DeepCopy()
	pod.Status = corev1.PodStatus{
		Phase: corev1.PodRunning, PodIP: ip, PodIPs: []corev1.PodIP{{IP: ip}}, QOSClass: pod.Status.QOSClass,
		Conditions: []corev1.PodCondition{{Type: corev1.PodReady, Status: corev1.ConditionTrue}},
		ContainerStatuses: []corev1.ContainerStatus{{
			Name: pod.Spec.Containers[0].Name, Ready: true,
			State: corev1.ContainerState{Running: &corev1.ContainerStateRunning{StartedAt: metav1.Now()}},
		}},
	}
	return n.api.Status().Patch(ctx, pod, client.MergeFrom(before))
}

// mount binds the pod's claim, and returns the files of its credentials.
func (n *node) mount(ctx context.Context, pod *corev1.Pod) (files map[string][]byte, err error) {
	for _, volume := range pod.Spec.Volumes {
		if source := volume.PersistentVolumeClaim; source != nil {
			claim := &corev1.PersistentVolumeClaim{ObjectMeta: metav1.ObjectMeta{Namespace: namespace, Name: source.ClaimName}}
			err = errors.Join(err, n.api.Status().Patch(ctx, claim, client.RawPatch(types.MergePatchType, []byte(`{"status": {"phase": "Bound"}}`))))
		} else if source := volume.Secret; source != nil && volume.Name == "credentials" {
			var secret corev1.Secret
			err = errors.Join(err, n.api.Get(ctx, client.ObjectKey{Namespace: namespace, Name: source.SecretName}, &secret))
			files = secret.Data
		}
	}
	return files, err
}
