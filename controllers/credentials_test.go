package controllers_test

import (
	"encoding/json"
	"testing"
	"time"

	"github.com/setstore/setstore/controllers/internal/pki"
	"github.com/setstore/setstore/controllers/internal/resources"
)

func TestDeletedSecretLocksNobodyOut(test *testing.T) {
	t := parallelTenant(test)
	t.startStore(quiet)
	pod, password := t.pod(), t.password()

	t.remove(t.secret("connection"))
	t.expectData()

	// A kubelet takes up to a minute or two to bring a pod a changed Secret.
	thaw := cluster.Node.Freeze(pod)
	defer thaw()
	t.remove(t.secret("internal"))
	t.await("Reachable=False/Unreachable", "certificate")
	t.awaitReady()
	thaw()
	t.await("Reachable=True/Answering")

	if t.password() != password {
		t.Error("the password changed")
	}
	t.expectSamePod(pod)
}

func TestEmptiedSecretReplacesEveryCredential(test *testing.T) {
	t := parallelTenant(test)
	t.startStore(quiet)
	leaked := resources.ReadCredentials(t.secret("internal"), nil)

	t.patch(t.secret("internal"), `{data: null}`)
	t.eventually("a new password", func() (bool, any) { return t.password() != leaked.Default.Current, "the old one" })
	t.remove(t.pod())
	t.awaitReady()
	t.expectData()
	fresh := resources.ReadCredentials(t.secret("internal"), nil)
	if t.accepts("acme-0", leaked.Default.Current) || fresh.TLS.CA.Key == leaked.TLS.CA.Key ||
		fresh.ReadOnly.Current == leaked.ReadOnly.Current || fresh.ReadOnly.Previous != "" {
		t.Error("a leaked credential is still in use")
	}
}

func TestAgeingCertificatesAreRenewedWithoutARestart(test *testing.T) {
	t := parallelTenant(test)
	t.startStore(quiet, three, "tls: {}")
	pod, domain := t.pod(), resources.MembersDomain(t.store())

	credentials := resources.ReadCredentials(t.secret("internal"), nil)
	aged, err := pki.Ensure(credentials.TLS, domain, time.Now().AddDate(0, -11, 0))
	must(t, err)
	credentials.TLS = aged
	credentials.ClientPort, err = aged.EnsureForClients(pki.Pair{}, resources.ClientHosts(t.store()), time.Now().AddDate(0, -11, 0))
	must(t, err)
	patch, err := json.Marshal(map[string]any{"data": resources.InternalSecret(t.store(), credentials).Data})
	must(t, err)
	t.patch(t.secret("internal"), string(patch))

	t.awaitEvent("Normal", "acme", "CertificatesRenewed")
	renewed := resources.ReadCredentials(t.secret("internal"), nil)
	if renewed.TLS.Server == aged.Server || renewed.ClientPort == credentials.ClientPort || renewed.TLS.CA.Key != aged.CA.Key {
		t.Error("want new certificates under the same CA key")
	}
	t.awaitCertificate(renewed.ClientPort.Cert)

	// A member that starts now has to shake hands with the others under the new certificates.
	t.remove(t.member("acme-2"))
	t.run("acme-2", "SADD", "vip", "cy")
	t.awaitMembers(3)
	t.expectSamePod(pod)
}
