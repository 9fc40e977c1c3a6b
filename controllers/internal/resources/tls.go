package resources

import (
	"cmp"
	"fmt"
	"strings"

	corev1ac "k8s.io/client-go/applyconfigurations/core/v1"

	"github.com/setstore/setstore/api/v1alpha1"
)

const (
	tlsVolume = "client-tls"
	tlsDir    = "/etc/client-tls"
	tlsFlag   = "--tls-listen"
)

// ClientHosts are the names under which clients reach the store, the connection Secret's first. localhost is
// for a forwarded port.
func ClientHosts(store *v1alpha1.SetStore) (hosts []string) {
	for _, service := range []string{store.Name, NamesOf(store).LeaderService()} {
		hosts = append(hosts, serviceHost(store, service), service+"."+store.Namespace, service)
	}
	return append(hosts, "localhost")
}

// clientPortArguments keeps the port's number with TLS, so that Services and policies stay as they are.
func clientPortArguments(store *v1alpha1.SetStore) []string {
	if store.Spec.TLS == nil {
		return []string{fmt.Sprintf("--listen=:%d", ClientPort)}
	}
	return []string{"--listen=", fmt.Sprintf("%s=:%d", tlsFlag, ClientPort), "--tls-dir=" + tlsDir}
}

// addClientCertificate mounts a user's Secret as it is, so that its renewal needs no operator.
func addClientCertificate(store *v1alpha1.SetStore, pod *corev1ac.PodSpecApplyConfiguration) {
	if store.Spec.TLS == nil {
		return
	}
	cert, key := keyServerCert, keyServerKey
	if store.Spec.TLS.SecretName == "" {
		cert, key = keyClientPortCert, keyClientPortKey
	}
	pod.WithVolumes(corev1ac.Volume().WithName(tlsVolume).WithSecret(corev1ac.SecretVolumeSource().
		WithSecretName(cmp.Or(store.Spec.TLS.SecretName, NamesOf(store).InternalSecret())).
		WithItems(corev1ac.KeyToPath().WithKey(cert).WithPath(keyServerCert), corev1ac.KeyToPath().WithKey(key).WithPath(keyServerKey))))
	pod.Containers[0].WithVolumeMounts(corev1ac.VolumeMount().WithName(tlsVolume).WithMountPath(tlsDir).WithReadOnly(true))
}

func tlsInputs(store *v1alpha1.SetStore) []string {
	if store.Spec.TLS == nil {
		return nil
	}
	return []string{"tls=" + store.Spec.TLS.SecretName}
}

func (r Record) servesTLS() bool { return strings.Contains(r.PodTemplate, `"`+tlsFlag+"=") }
