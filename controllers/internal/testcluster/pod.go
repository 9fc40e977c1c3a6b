package testcluster

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/equality"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/utils/ptr"
	"sigs.k8s.io/controller-runtime/pkg/client"
)

const restartDelay = 2 * time.Second

var errNoVolume = errors.New("the volume is not there")

// pod runs one pod's container. Whatever fails is tried again at the next tick.
type pod struct {
	node *Node
	key  types.NamespacedName
	uid  types.UID
	ip   string
	// mounts maps the pod's volumes, by name, to directories.
	mounts   map[string]string
	process  atomic.Pointer[process]
	restarts int32
	syncing  sync.Mutex
}

func (p *pod) run(ctx context.Context) {
	defer func() { p.process.Load().stop(syscall.SIGKILL) }()
	everyTick(ctx, func() bool {
		var object corev1.Pod
		err := p.node.client.Get(ctx, p.key, &object)
		switch {
		case apierrors.IsNotFound(err) || err == nil && object.UID != p.uid:
			return true
		case object.DeletionTimestamp != nil:
			p.process.Load().stop(syscall.SIGTERM)
			_ = p.node.client.Delete(ctx, &object, client.GracePeriodSeconds(0), client.Preconditions{UID: &p.uid})
		case err == nil:
			_ = p.sync(ctx, &object)
		}
		return false
	})
}

func (p *pod) sync(ctx context.Context, object *corev1.Pod) error {
	p.syncing.Lock()
	defer p.syncing.Unlock()
	for _, volume := range object.Spec.Volumes {
		if err := p.mount(ctx, volume); err != nil {
			return err
		}
	}
	if object.Spec.NodeName == "" {
		return p.node.client.SubResource("binding").Create(ctx, object, &corev1.Binding{Target: corev1.ObjectReference{Name: "node"}})
	}
	container, err := p.runContainer(ctx, object.Spec.Containers[0])
	if err != nil {
		return err
	}
	return p.report(ctx, object, container)
}

func (p *pod) mount(ctx context.Context, volume corev1.Volume) error {
	if volume.Secret != nil {
		return p.mountSecret(ctx, volume)
	}
	if volume.Projected != nil {
		return nil // No test here has a use for a service account's token.
	}
	var claim corev1.PersistentVolumeClaim
	if err := p.node.client.Get(ctx, client.ObjectKey{Namespace: p.key.Namespace, Name: volume.PersistentVolumeClaim.ClaimName}, &claim); err != nil {
		return err
	}
	if bound, err := p.node.provision(ctx, &claim); !bound || err != nil || claim.DeletionTimestamp != nil && p.process.Load() == nil {
		return errors.Join(errNoVolume, err)
	}
	p.mounts[volume.Name] = p.node.Volume(&claim)
	return nil
}

// mountSecret changes all files at once, by moving a link, as the kubelet does.
func (p *pod) mountSecret(ctx context.Context, volume corev1.Volume) error {
	var secret corev1.Secret
	optional := ptr.Deref(volume.Secret.Optional, false)
	if err := p.node.client.Get(ctx, client.ObjectKey{Namespace: p.key.Namespace, Name: volume.Secret.SecretName}, &secret); err != nil && (!optional || !apierrors.IsNotFound(err)) {
		return err
	}
	link := filepath.Join(p.node.dir, "pods", string(p.uid), volume.Name)
	version := link + "-" + secret.ResourceVersion
	p.mounts[volume.Name] = link
	if current, _ := os.Readlink(link); current == version {
		return nil
	}
	err := os.MkdirAll(version, 0o750)
	for _, item := range volume.Secret.Items {
		if data, ok := secret.Data[item.Key]; ok {
			err = errors.Join(err, os.WriteFile(filepath.Join(version, item.Path), data, 0o600))
		} else if !optional {
			return errNoVolume
		}
	}
	return errors.Join(err, os.Symlink(version, link+".new"), os.Rename(link+".new", link))
}

func (p *pod) runContainer(ctx context.Context, spec corev1.Container) (corev1.ContainerStatus, error) {
	status := corev1.ContainerStatus{Name: spec.Name, Image: spec.Image}
	if spec.Image == MissingImage {
		status.State.Waiting = &corev1.ContainerStateWaiting{Reason: "ImagePullBackOff", Message: "Back-off pulling image " + spec.Image}
		return status, nil
	}
	current := p.process.Load()
	if current == nil || current.exited() && time.Since(current.ended.FinishedAt.Time) > restartDelay {
		next, err := p.start(spec)
		if err != nil {
			return status, err
		}
		if current != nil {
			p.restarts++
		}
		current = next
		p.process.Store(next)
	}
	status.RestartCount = p.restarts
	if current.exited() {
		status.State.Waiting = &corev1.ContainerStateWaiting{Reason: "CrashLoopBackOff"}
		status.LastTerminationState.Terminated = &current.ended
	} else {
		status.State.Running = &corev1.ContainerStateRunning{StartedAt: current.started}
		status.Ready = p.ready(ctx, current, spec)
	}
	return status, nil
}

func (p *pod) report(ctx context.Context, object *corev1.Pod, container corev1.ContainerStatus) error {
	if equality.Semantic.DeepEqual(object.Status.ContainerStatuses, []corev1.ContainerStatus{container}) {
		return nil
	}
	ready := corev1.PodCondition{Type: corev1.PodReady, Status: corev1.ConditionFalse, LastTransitionTime: metav1.Now()}
	if container.Ready {
		ready.Status = corev1.ConditionTrue
	}
	if p.process.Load() != nil {
		object.Status.Phase = corev1.PodRunning
	}
	object.Status.PodIP, object.Status.PodIPs = p.ip, []corev1.PodIP{{IP: p.ip}}
	object.Status.Conditions = []corev1.PodCondition{ready}
	object.Status.ContainerStatuses = []corev1.ContainerStatus{container}
	return p.node.client.Status().Update(ctx, object)
}
