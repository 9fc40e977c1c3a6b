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
	keyPassword = "password"
	keyReadOnly = "readonly-password"
	// previous comes before either of those.
	previous          = "previous-"
	keyServerCert     = corev1.TLSCertKey
	keyServerKey      = corev1.TLSPrivateKeyKey
	keyClientPortCert = "client-port.crt"
	keyClientPortKey  = "client-port.key"

	// KeyCACert holds a CA's certificate, in the store's Secrets as in cert-manager's.
	KeyCACert = "ca.crt"
)

// Credentials are a store's passwords and certificates.
type Credentials struct {
	Default, ReadOnly Passwords
	TLS               pki.Bundle
	// ClientPort is the certificate for clients, once the store's own CA has had to issue one.
	ClientPort pki.Pair
}

func (c *Credentials) users() map[string]*Passwords {
	return map[string]*Passwords{keyPassword: &c.Default, keyReadOnly: &c.ReadOnly}
}

func (c *Credentials) fields() map[string]*string {
	fields := map[string]*string{
		KeyCACert:         &c.TLS.CA.Cert,
		"ca.key":          &c.TLS.CA.Key,
		keyServerCert:     &c.TLS.Server.Cert,
		keyServerKey:      &c.TLS.Server.Key,
		"operator.crt":    &c.TLS.Operator.Cert,
		"operator.key":    &c.TLS.Operator.Key,
		keyClientPortCert: &c.ClientPort.Cert,
		keyClientPortKey:  &c.ClientPort.Key,
	}
	for key, user := range c.users() {
		fields[key], fields["published-"+key], fields[previous+key], fields[key+"-replaced-at"] = &user.Current, &user.Published, &user.Previous, &user.ReplacedAt
	}
	return fields
}

// ReadCredentials returns what the two Secrets hold; either may be nil. The internal one decides. The
// passwords are in both, so that deleting one of them locks no client out.
func ReadCredentials(internal, connection *corev1.Secret) Credentials {
	var credentials Credentials
	if internal != nil {
		readFields(internal, credentials.fields())
	}
	for key, user := range credentials.users() {
		if internal == nil && connection != nil {
			user.Published = string(connection.Data[key])
			user.Current = user.Published
		}
		user.Current = strings.TrimSpace(user.Current)
	}
	return credentials
}

// InternalSecret holds the credentials. Pods mount only the keys that a server needs.
func InternalSecret(store *v1alpha1.SetStore, credentials Credentials) *corev1ac.SecretApplyConfiguration {
	return secret(store, NamesOf(store).InternalSecret(), credentials.fields())
}

// ConnectionSecret tells applications how to connect to pods made from the record, in the form of the Service
// Binding specification. clientCA is what signed the certificate for clients, if that is known.
func ConnectionSecret(store *v1alpha1.SetStore, record Record, credentials Credentials, clientCA string) *corev1ac.SecretApplyConfiguration {
	host, port, scheme := serviceHost(store, store.Name), strconv.Itoa(ClientPort), "redis"
	uri := func(user, password string) *string {
		return new((&url.URL{Scheme: scheme, User: url.UserPassword(user, password), Host: net.JoinHostPort(host, port)}).String())
	}
	fields := map[string]*string{"type": new("redis"), "host": &host, "port": &port, keyPassword: &credentials.Default.Published}
	if record.servesTLS() {
		scheme, fields["ssl"], fields[KeyCACert] = "rediss", new("true"), &clientCA
	}
	// Some clients send an empty user name as it is, so the URI spells out the default one.
	fields["uri"] = uri("default", credentials.Default.Published)
	if record.PodFormat == podFormat {
		password := credentials.ReadOnly.Published
		fields["readonly-username"], fields[keyReadOnly], fields["readonly-uri"] = new("readonly"), &password, uri("readonly", password)
	}
	return secret(store, NamesOf(store).ConnectionSecret(), fields).WithType("servicebinding.io/redis")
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
