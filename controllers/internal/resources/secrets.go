package resources

import (
	"net"
	"net/url"
	"strconv"
	"strings"

	corev1 "k8s.io/api/core/v1"
	corev1ac "k8s.io/client-go/applyconfigurations/core/v1"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/pki"
)

const (
	keyPassword   = "password"
	keyCACert     = "ca.crt"
	keyServerCert = "tls.crt"
	keyServerKey  = "tls.key"
)

// Credentials are a store's password and certificates.
type Credentials struct {
	Password string
	TLS      pki.Bundle
}

func (c *Credentials) fields() map[string]*string {
	return map[string]*string{
		keyPassword:    &c.Password,
		keyCACert:      &c.TLS.CA.Cert,
		"ca.key":       &c.TLS.CA.Key,
		keyServerCert:  &c.TLS.Server.Cert,
		keyServerKey:   &c.TLS.Server.Key,
		"operator.crt": &c.TLS.Operator.Cert,
		"operator.key": &c.TLS.Operator.Key,
	}
}

// ReadCredentials returns what the two Secrets hold; either may be nil. The internal one decides. The
// password is in both, so that deleting one of them locks no client out.
func ReadCredentials(internal, connection *corev1.Secret) Credentials {
	var credentials Credentials
	switch {
	case internal != nil:
		readFields(internal, credentials.fields())
	case connection != nil:
		credentials.Password = string(connection.Data[keyPassword])
	}
	credentials.Password = strings.TrimSpace(credentials.Password)
	return credentials
}

// InternalSecret holds the credentials. Pods mount only the keys that a server needs.
func InternalSecret(store *v1alpha1.SetStore, credentials Credentials) *corev1ac.SecretApplyConfiguration {
	return secret(store, NamesOf(store).InternalSecret(), credentials.fields())
}

// ConnectionSecret tells applications how to connect, in the form of the Service Binding specification.
func ConnectionSecret(store *v1alpha1.SetStore, password string) *corev1ac.SecretApplyConfiguration {
	host, port := serviceHost(store, store.Name), strconv.Itoa(ClientPort)
	// Some clients send an empty user name as it is, so the URI spells out the default one.
	uri := url.URL{Scheme: "redis", User: url.UserPassword("default", password), Host: net.JoinHostPort(host, port)}
	return secret(store, NamesOf(store).ConnectionSecret(), map[string]*string{
		"type": new("redis"), "host": &host, "port": &port, keyPassword: &password, "uri": new(uri.String()),
	}).WithType("servicebinding.io/redis")
}

func secret(store *v1alpha1.SetStore, name string, fields map[string]*string) *corev1ac.SecretApplyConfiguration {
	data := map[string][]byte{}
	for key, value := range fields {
		if *value != "" {
			data[key] = []byte(*value)
		}
	}
	return corev1ac.Secret(name, store.Namespace).WithLabels(labels(store)).WithOwnerReferences(owner(store)).WithData(data)
}

func readFields(secret *corev1.Secret, fields map[string]*string) {
	for key, value := range fields {
		*value = string(secret.Data[key])
	}
}
