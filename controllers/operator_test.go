package controllers_test

import (
	"context"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	coordinationv1 "k8s.io/api/coordination/v1"
	corev1 "k8s.io/api/core/v1"
	apiextensionsv1 "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"
	"k8s.io/client-go/discovery"
	"k8s.io/client-go/rest"
	"k8s.io/utils/ptr"
	"sigs.k8s.io/controller-runtime/pkg/envtest"
	"sigs.k8s.io/yaml"

	"github.com/setstore/setstore/controllers"
	"github.com/setstore/setstore/controllers/internal/testcluster"
)

// imitateOpenShift adds the API group by which the operator knows OpenShift, until the test ends.
func imitateOpenShift(t *tenant) {
	t.Helper()
	var crd apiextensionsv1.CustomResourceDefinition
	must(t, yaml.Unmarshal([]byte(`{metadata: {name: constraints.security.openshift.io}, spec: {group: security.openshift.io, scope: Cluster,
		names: {plural: constraints, kind: Constraint}, versions: [{name: v1, served: true, storage: true, schema: {openAPIV3Schema: {type: object}}}]}}`), &crd))
	options := envtest.CRDInstallOptions{CRDs: []*apiextensionsv1.CustomResourceDefinition{&crd}, MaxTime: testcluster.Patience}
	awaitGroup := func(listed bool) {
		t.eventually("discovery to follow", func() (bool, any) {
			groups, err := discovery.NewDiscoveryClientForConfigOrDie(cluster.AdminConfig).ServerGroups()
			return err == nil && strings.Contains(groups.String(), crd.Spec.Group) == listed, err
		})
	}
	_, err := envtest.InstallCRDs(cluster.AdminConfig, options)
	must(t, err)
	awaitGroup(true)
	t.Cleanup(func() {
		must(t, envtest.UninstallCRDs(cluster.AdminConfig, options))
		awaitGroup(false)
	})
}

func TestNewOperatorChangesOnlyNewStores(t *testing.T) {
	const newImage = "example.com/setstore:2.0.0"
	old, fresh := newTenant(t), newTenant(t)
	old.startStore(quiet)
	old.awaitMembers(2)
	pod := old.pod()

	// Both differences make this operator render another template than the last one did.
	stopOperator(t)
	old.expectData()
	imitateOpenShift(old)
	writes := len(old.writes())
	operator.start(newImage)

	fresh.startStore(quiet)
	if spec := fresh.pod().Spec; spec.Containers[0].Image != newImage || spec.SecurityContext.FSGroup != nil {
		t.Errorf("the new store runs %s with %+v", spec.Containers[0].Image, spec.SecurityContext)
	}
	old.eventually("word of the newer image", func() (bool, any) { return old.store().Status.AvailableImage == newImage, old.store().Status })
	ofStatus := func(write string) bool { return strings.HasSuffix(write, "/status") }
	if extra := slices.DeleteFunc(old.writes()[writes:], ofStatus); len(extra) > 0 || fresh.store().Status.AvailableImage != "" {
		t.Errorf("the restart caused the writes %q; want only the status written", extra)
	}
	old.applyStore(`snapshots: {suspend: true}, cardinalities: {watch: [vip]}`)
	old.awaitReady()
	old.expectSamePod(pod)

	old.remove(old.secret("record"))
	old.applyStore(quiet, "durability: Async")
	if image := old.awaitReady().Status.Image; image != defaultImage || old.pod().Spec.Containers[0].Image != defaultImage {
		t.Errorf("the old store moved to %s", image)
	}

	old.applyStore(quiet, "image: "+old.store().Status.AvailableImage)
	if status := old.awaitReady().Status; status.AvailableImage != "" || status.Version == "" || old.pod().Spec.Containers[0].Image != newImage {
		t.Errorf("after the move, the status is %+v", status)
	}
	old.expectData()
}

func TestOperatorThatComesBackCatchesUp(t *testing.T) {
	busy, stuck := newTenant(t), newTenant(t)
	busy.startStore(quiet)
	stopOperator(t)
	operator.start(testcluster.MissingImage)
	stuck.applyStore(quiet)
	stuck.await("Ready=False/ImagePullFailed")

	must(t, operator.stop())
	busy.applyStore("snapshots: {keep: 100, " + everyPeriod + "}")
	time.Sleep(time.Until(busy.store().CreationTimestamp.Add(3 * period))) // Runs are missed.
	operator.start(defaultImage)

	busy.awaitScheduled(2)
	stuck.awaitReady() // It never started, so it follows the corrected default.
	if all := busy.scheduled(); len(all) != 1 {
		t.Errorf("the missed runs gave %d snapshots; want one", len(all))
	}
}

func TestOperatorStoppedWhileStartingEndsCleanly(t *testing.T) {
	stopOperator(t)
	for requests := range int64(6) {
		ctx, cancel := context.WithCancel(t.Context())
		var sent atomic.Int64
		config := rest.CopyConfig(cluster.OperatorConfig)
		config.Wrap(func(next http.RoundTripper) http.RoundTripper {
			return roundTripFunc(func(request *http.Request) (*http.Response, error) {
				if sent.Add(1) > requests {
					cancel()
				}
				return next.RoundTrip(request)
			})
		})
		if err := controllers.Run(ctx, config, controllers.Options{ServerImage: defaultImage, HealthAddress: "0", MetricsAddress: "0"}); err != nil {
			t.Errorf("stopped at request %d: %v", requests, err)
		}
		cancel()
	}
}

type roundTripFunc func(*http.Request) (*http.Response, error)

func (f roundTripFunc) RoundTrip(request *http.Request) (*http.Response, error) { return f(request) }

func TestStandbyIsReadyAndTakesOver(test *testing.T) {
	t := newTenant(test)
	stopOperator(test)
	t.apply("rbac.authorization.k8s.io/v1", "Role", "lease", `rules: [
		{apiGroups: [coordination.k8s.io], resources: [leases], verbs: [create, get, update]}, {apiGroups: [""], resources: [events], verbs: [create, patch]}]`)
	t.apply("rbac.authorization.k8s.io/v1", "RoleBinding", "lease", `roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: lease},
		subjects: [{apiGroup: rbac.authorization.k8s.io, kind: User, name: setstore-operator}]`)
	t.apply("coordination.k8s.io/v1", "Lease", "setstore-operator", `spec: {holderIdentity: another, leaseDurationSeconds: 3600}`)

	listener, err := net.Listen("tcp", "127.251.0.1:0")
	must(t, err)
	must(t, listener.Close())
	operator.run(cluster.OperatorConfig, controllers.Options{
		ServerImage: defaultImage, LeaderElect: true, LeaderElectionNamespace: t.namespace, HealthAddress: listener.Addr().String(), MetricsAddress: "0",
	})
	t.applyStore(quiet)
	for _, path := range []string{"/healthz", "/readyz"} {
		t.eventually(path, func() (bool, any) {
			response, err := http.Get("http://" + listener.Addr().String() + path)
			return err == nil && response.Body.Close() == nil && response.StatusCode == http.StatusOK, err
		})
	}
	if lookUp[corev1.Secret](t, "acme-internal") != nil || t.store().Status.ObservedGeneration != -1 {
		t.Error("the standby acted")
	}

	t.patch(get[coordinationv1.Lease](t, "setstore-operator"), `{spec: {holderIdentity: ""}}`)
	t.awaitReady()
	must(t, operator.stop())
	if holder := ptr.Deref(get[coordinationv1.Lease](t, "setstore-operator").Spec.HolderIdentity, ""); holder != "" {
		t.Errorf("the stopped operator left the lease to %q", holder)
	}
}

func TestOperatorWatchesOnlyLabelledObjects(test *testing.T) {
	t := parallelTenant(test)
	t.startStore(quiet)
	for _, resource := range []string{"secrets", "services", "pods", "persistentvolumeclaims", "statefulsets", "networkpolicies", "poddisruptionbudgets"} {
		watches := traffic.matching("READ", "/v1/"+resource+"?")
		if filtered := traffic.matching("READ", "/v1/"+resource+"?", "labelSelector=setstore.dev%2Fstore"); len(watches) == 0 || len(filtered) != len(watches) {
			t.Errorf("the operator reads %s with %q", resource, watches)
		}
	}
}
