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

func TestClearedPasswordIsReplaced(test *testing.T) {
	t := parallelTenant(test)
	t.startStore(quiet)
	pod, password := t.pod(), t.password()

	t.patch(t.secret("internal"), `{data: {password: ""}}`)
	t.awaitGone(pod)
	t.awaitReady()
	if t.password() == password || t.password() == "" {
		t.Error("the password is not new")
	}
	t.expectData()
	t.awaitEvent("Normal", "acme", "PasswordReplaced")
}

func TestAgeingCertificatesAreRenewedWithoutARestart(test *testing.T) {
	t := parallelTenant(test)
	t.startStore(quiet)
	pod, domain := t.pod(), resources.MembersDomain(t.store())

	credentials := resources.ReadCredentials(t.secret("internal"), nil)
	aged, err := pki.Ensure(credentials.TLS, domain, time.Now().AddDate(0, -11, 0))
	must(t, err)
	credentials.TLS = aged
	patch, err := json.Marshal(map[string]any{"data": resources.InternalSecret(t.store(), credentials).Data})
	must(t, err)
	t.patch(t.secret("internal"), string(patch))

	t.awaitEvent("Normal", "acme", "CertificatesRenewed")
	if renewed := resources.ReadCredentials(t.secret("internal"), nil).TLS; renewed.Server == aged.Server || renewed.CA.Key != aged.CA.Key {
		t.Error("want a new server certificate under the same CA key")
	}
	must(t, t.connect().SAdd(t.Context(), "vip", "cy").Err())
	t.awaitMembers(3)
	t.expectSamePod(pod)
}
