package store

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"slices"
	"time"

	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/apply"
	"github.com/setstore/setstore/controllers/internal/pki"
	"github.com/setstore/setstore/controllers/internal/report"
	"github.com/setstore/setstore/controllers/internal/resources"
	"github.com/setstore/setstore/controllers/internal/status"
	"github.com/setstore/setstore/server/admin"
)

const (
	// userSecretWait is how often a user's Secret is read. Watching it would mean caching every Secret.
	userSecretWait = 30 * time.Second
	// passwordWait is how often the members are asked whether the kubelet has brought them a new password.
	passwordWait = 2 * time.Second
)

func (p *pass) applyCredentials(ctx context.Context) error {
	stored := resources.ReadCredentials(p.internalSecret, p.connectionSecret)
	p.credentials = stored
	if err := cmp.Or(p.revisePasswords(ctx), p.reviseCertificates(ctx)); err != nil {
		return err
	}
	// A running store keeps what it has. A new one must not start with a password that nobody asked for.
	if p.RefusedObject != nil && p.StatefulSet == nil {
		return obstacle{p.RefusedObject}
	}
	if err := p.saveCredentials(ctx); err != nil {
		return err
	}
	if p.StatefulSet != nil && (p.credentials.TLS != stored.TLS || p.credentials.ClientPort != stored.ClientPort) {
		p.announce("CertificatesRenewed", "Apply", "Secret %s has new certificates.", p.names.InternalSecret())
	}
	return nil
}

func (p *pass) saveCredentials(ctx context.Context) (err error) {
	p.internalSecret, err = apply.Converge(ctx, p.client, p.internalSecret, resources.InternalSecret(p.Store, p.credentials))
	return err
}

func (p *pass) revisePasswords(ctx context.Context) error {
	spec, wanted := p.Store.Spec.Password, ""
	if spec.SecretName != "" {
		key := cmp.Or(spec.Key, "password")
		_, err := p.useSecret(ctx, spec.SecretName, "spec.password", func(data map[string][]byte) (err error) {
			if wanted, err = resources.ParsePassword(data[key]); err != nil {
				return fmt.Errorf("key %s: %w", key, err)
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	p.credentials.Default, p.credentials.ReadOnly = p.expire(p.credentials.Default.Change(wanted)), p.expire(p.credentials.ReadOnly.Change(""))
	return nil
}

func (p *pass) expire(user resources.Passwords) resources.Passwords {
	user, left := user.Expire(p.Now, p.Store.Spec.Password.Overlap.Duration)
	if left > 0 {
		p.wakeIn(left)
	}
	return user
}

func (p *pass) reviseCertificates(ctx context.Context) (err error) {
	if p.credentials.TLS, err = pki.Ensure(p.credentials.TLS, resources.MembersDomain(p.Store), p.Now); err != nil || p.Store.Spec.TLS == nil {
		return err
	}
	if p.Store.Spec.TLS.SecretName == "" {
		p.clientCA = p.credentials.TLS.CA.Cert
		p.credentials.ClientPort, err = p.credentials.TLS.EnsureForClients(p.credentials.ClientPort, resources.ClientHosts(p.Store), p.Now)
		return err
	}
	usable, err := p.useSecret(ctx, p.Store.Spec.TLS.SecretName, "spec.tls", func(data map[string][]byte) error {
		p.clientCA = string(data[resources.KeyCACert])
		if err := (pki.Pair{Cert: string(data[corev1.TLSCertKey]), Key: string(data[corev1.TLSPrivateKeyKey])}).Check(p.Now); err != nil {
			return fmt.Errorf("tls.crt and tls.key: %w", err)
		}
		return nil
	})
	if p.certificateUnusable = !usable; !usable && p.connectionSecret != nil {
		p.clientCA = string(p.connectionSecret.Data[resources.KeyCACert])
	}
	return err
}

// useSecret gives use the data of a user's Secret. If there is none, or use refuses it, Ready says so.
func (p *pass) useSecret(ctx context.Context, name, field string, use func(data map[string][]byte) error) (usable bool, err error) {
	p.wakeIn(userSecretWait)
	secret, err := apply.Find[corev1.Secret](ctx, client.ObjectKey{Namespace: p.key.Namespace, Name: name}, p.live)
	if err != nil {
		return false, err
	}
	if secret == nil {
		p.RefusedObject = report.False(v1alpha1.ReasonSecretUnusable, "Secret %s, which %s names, does not exist.", name, field)
	} else if fault := use(secret.Data); fault != nil {
		p.RefusedObject = report.False(v1alpha1.ReasonSecretUnusable, "Secret %s, which %s names, cannot be used: %v", name, field, fault)
	} else {
		return true, nil
	}
	return false, nil
}

func (p *pass) publishPasswords(ctx context.Context) error {
	if err := p.publish(ctx, "password", &p.credentials.Default, func(found admin.Status) string { return found.PasswordDigest }); err != nil {
		return err
	}
	return p.publish(ctx, "read-only password", &p.credentials.ReadOnly, func(found admin.Status) string { return found.ReadonlyPasswordDigest })
}

// publish hands clients a user's new password once every member that they can reach takes it.
func (p *pass) publish(ctx context.Context, what string, user *resources.Passwords, digestIn func(admin.Status) string) error {
	if user.Published == user.Current {
		return nil
	}
	digest := fmt.Sprintf("%x", sha256.Sum256([]byte(user.Current)))
	behind := func(m *status.Member) bool {
		// A server that gives no digest is of an early release, and is restarted for a new password.
		found := m.Reported()
		return found.Phase == "" && m.PodReady() || digestIn(found) != "" && digestIn(found) != digest
	}
	if slices.ContainsFunc(p.Members, behind) {
		p.poller.Nudge(p.key)
		p.wakeIn(passwordWait)
		return nil
	}
	*user = user.Publish(p.Now)
	if err := p.saveCredentials(ctx); err != nil {
		return err
	}
	p.announce("PasswordReplaced", "Apply", "Secret %s has a new %s. The previous one works for another %s.",
		p.names.ConnectionSecret(), what, p.Store.Spec.Password.Overlap.Duration)
	return nil
}
