package store

import (
	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"
)

// Trim drops what no pass reads from an object on its way into the cache. Pods are never written back, so
// most of one can go. A pass that is to read more of a pod must have it kept here.
func Trim(item any) (any, error) {
	if object, ok := item.(client.Object); ok {
		object.SetManagedFields(nil)
	}
	if pod, ok := item.(*corev1.Pod); ok {
		spec := corev1.PodSpec{NodeName: pod.Spec.NodeName}
		for _, container := range pod.Spec.Containers {
			spec.Containers = append(spec.Containers, corev1.Container{Name: container.Name, Ports: container.Ports})
		}
		pod.Spec, pod.Annotations = spec, nil
		for i := range pod.Status.ContainerStatuses {
			container := &pod.Status.ContainerStatuses[i]
			container.AllocatedResources, container.Resources, container.VolumeMounts = nil, nil, nil
		}
	}
	return item, nil
}
