package resources

import (
	"fmt"
	"path"
	"strings"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	"k8s.io/apimachinery/pkg/util/intstr"
	corev1ac "k8s.io/client-go/applyconfigurations/core/v1"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/server/admin"
)

// Container names the server's container.
const Container = "server"

const (
	clientPortName = "redis"
	healthPortName = "health"

	dataVolume        = "data"
	dataDir           = "/data"
	credentialsVolume = "credentials"
	credentialsDir    = "/etc/setstore"
	recordVolume      = "record"
	recordDir         = "/etc/record"

	podNameVariable = "POD_NAME"

	// volumeGroup is the group of the image's user. As fsGroup it makes a root-owned volume writable.
	volumeGroup = 65532
)

// How a container's memory is shared out.
const (
	processBytes   = 32 << 20
	bytesPerClient = 48 << 10
	mostClients    = 10000
)

func podTemplate(store *v1alpha1.SetStore, image string, platform Platform) *corev1ac.PodTemplateSpecApplyConfiguration {
	pod := placedPod(store).
		WithAutomountServiceAccountToken(false).
		WithEnableServiceLinks(false).
		WithTerminationGracePeriodSeconds(30).
		WithSecurityContext(podSecurity(platform)).
		WithContainers(container(store, image)).
		WithVolumes(credentials(store), storeID(store))
	addClientCertificate(store, pod)
	addBackup(store, pod)
	return corev1ac.PodTemplateSpec().WithSpec(pod).
		WithLabels(store.Spec.Pod.Labels).WithLabels(labels(store)).WithAnnotations(store.Spec.Pod.Annotations)
}

// podSecurity names no user: the image has one, and the cluster is free to choose another.
func podSecurity(platform Platform) *corev1ac.PodSecurityContextApplyConfiguration {
	security := corev1ac.PodSecurityContext().
		WithRunAsNonRoot(true).
		WithSeccompProfile(corev1ac.SeccompProfile().WithType(corev1.SeccompProfileTypeRuntimeDefault)).
		WithFSGroupChangePolicy(corev1.FSGroupChangeOnRootMismatch)
	if !platform.AssignsGroup {
		security.WithFSGroup(volumeGroup)
	}
	return security
}

func container(store *v1alpha1.SetStore, image string) *corev1ac.ContainerApplyConfiguration {
	limits, requests := computeResources(store)
	return corev1ac.Container().
		WithName(Container).WithImage(image).
		WithCommand("/setstore-server").WithArgs(arguments(store)...).
		WithPorts(port(clientPortName, ClientPort), port(healthPortName, HealthPort), port("admin", AdminPort), port("peer", PeerPort)).
		WithEnv(corev1ac.EnvVar().WithName(podNameVariable).
			WithValueFrom(corev1ac.EnvVarSource().WithFieldRef(corev1ac.ObjectFieldSelector().WithAPIVersion("v1").WithFieldPath("metadata.name")))).
		WithResources(corev1ac.ResourceRequirements().WithLimits(limits).WithRequests(requests)).
		// The server is live while it loads, so no startup probe has to guess how long that takes.
		WithLivenessProbe(probe(admin.PathLive).WithPeriodSeconds(10).WithFailureThreshold(6)).
		WithReadinessProbe(probe(admin.PathReady).WithPeriodSeconds(2).WithFailureThreshold(3)).
		// The last line of the log says why the server stopped, and reaches the store's status this way.
		WithTerminationMessagePolicy(corev1.TerminationMessageFallbackToLogsOnError).
		WithSecurityContext(corev1ac.SecurityContext().
			WithAllowPrivilegeEscalation(false).
			WithReadOnlyRootFilesystem(true).
			WithCapabilities(corev1ac.Capabilities().WithDrop("ALL"))).
		WithVolumeMounts(
			corev1ac.VolumeMount().WithName(dataVolume).WithMountPath(dataDir),
			corev1ac.VolumeMount().WithName(credentialsVolume).WithMountPath(credentialsDir).WithReadOnly(true),
			corev1ac.VolumeMount().WithName(recordVolume).WithMountPath(recordDir).WithReadOnly(true))
}

// arguments suit any number of members, so scaling restarts nothing. They give the ports no host, so that
// those listen on IPv4 and IPv6 alike.
func arguments(store *v1alpha1.SetStore) []string {
	memory := store.Spec.Resources.Limits.Memory.Value()
	return append(clientPortArguments(store),
		fmt.Sprintf("--health-listen=:%d", HealthPort),
		fmt.Sprintf("--admin-listen=:%d", AdminPort),
		fmt.Sprintf("--peer-listen=:%d", PeerPort),
		"--peer-address="+PeerAddress(store, "$("+podNameVariable+")"),
		// A member that is stopped carries clients until the Services have stopped leading to it.
		"--drain-delay=5s",
		"--store-id-file="+path.Join(recordDir, keyStoreID),
		"--data-dir="+dataDir,
		"--await-bootstrap",
		"--durability="+strings.ToLower(string(store.Spec.Durability)),
		fmt.Sprintf("--max-memory=%d", DataLimit(memory)),
		fmt.Sprintf("--max-clients=%d", min(mostClients, memory/bytesPerClient)),
		"--password-file="+path.Join(credentialsDir, keyPassword),
		"--previous-password-file="+path.Join(credentialsDir, previous+keyPassword),
		"--readonly-password-file="+path.Join(credentialsDir, keyReadOnly),
		"--previous-readonly-password-file="+path.Join(credentialsDir, previous+keyReadOnly),
		"--internal-tls-dir="+credentialsDir,
	)
}

// DataLimit is the share of a container's memory that the data may take. The rest is for the collector,
// requests, replies and snapshots.
func DataLimit(memory int64) int64 { return (memory - processBytes) * 3 / 5 }

// MemoryFor returns a memory limit, in steps of 16Mi, under which so much data fits.
func MemoryFor(data int64) *resource.Quantity {
	const step = 16 << 20
	return resource.NewQuantity(((data*5/3+processBytes)/step+1)*step, resource.BinarySI)
}

// computeResources reserves the whole memory limit unless the spec says otherwise: the data lives there.
func computeResources(store *v1alpha1.SetStore) (limits, requests corev1.ResourceList) {
	spec := store.Spec.Resources
	if spec.Requests.Memory == nil {
		spec.Requests.Memory = spec.Limits.Memory
	}
	return resourceList(*spec.Limits.Memory, spec.Limits.CPU), resourceList(*spec.Requests.Memory, spec.Requests.CPU)
}

func resourceList(memory resource.Quantity, cpu *resource.Quantity) corev1.ResourceList {
	list := corev1.ResourceList{corev1.ResourceMemory: memory}
	if cpu != nil {
		list[corev1.ResourceCPU] = *cpu
	}
	return list
}

func port(name string, number int32) *corev1ac.ContainerPortApplyConfiguration {
	return corev1ac.ContainerPort().WithName(name).WithContainerPort(number).WithProtocol(corev1.ProtocolTCP)
}

func probe(route string) *corev1ac.ProbeApplyConfiguration {
	return corev1ac.Probe().WithTimeoutSeconds(5).
		WithHTTPGet(corev1ac.HTTPGetAction().WithPath(route).WithPort(intstr.FromString(healthPortName)))
}

// credentials leaves the keys of the CA and of the operator out of the pod. It is optional because there
// is a previous password only at times.
func credentials(store *v1alpha1.SetStore) *corev1ac.VolumeApplyConfiguration {
	source := corev1ac.SecretVolumeSource().WithSecretName(NamesOf(store).InternalSecret()).WithOptional(true)
	for _, key := range []string{keyPassword, previous + keyPassword, keyReadOnly, previous + keyReadOnly, KeyCACert, keyServerCert, keyServerKey} {
		source.WithItems(corev1ac.KeyToPath().WithKey(key).WithPath(key))
	}
	return corev1ac.Volume().WithName(credentialsVolume).WithSecret(source)
}

// storeID keeps a server from serving another store's volume. The key is missing until an id is on record.
func storeID(store *v1alpha1.SetStore) *corev1ac.VolumeApplyConfiguration {
	return corev1ac.Volume().WithName(recordVolume).WithSecret(corev1ac.SecretVolumeSource().
		WithSecretName(NamesOf(store).RecordSecret()).WithOptional(true).
		WithItems(corev1ac.KeyToPath().WithKey(keyStoreID).WithPath(keyStoreID)))
}
