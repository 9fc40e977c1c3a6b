package controllers_test

import (
	"context"
	"crypto/x509"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/yaml"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/testcluster"
)

// quiet is a spec that is polled often, and that no schedule disturbs.
const quiet = "cardinalities: {interval: 1s}, snapshots: {suspend: true}"

// tenant is a test's namespace, which enforces restricted Pod Security. Its store is called acme.
type tenant struct {
	*testing.T
	namespace string
}

func newTenant(t *testing.T) *tenant {
	t.Helper()
	namespace := &corev1.Namespace{ObjectMeta: metav1.ObjectMeta{
		GenerateName: "tenant-", Labels: map[string]string{"pod-security.kubernetes.io/enforce": "restricted"},
	}}
	must(t, cluster.Admin.Create(t.Context(), namespace))
	t.Cleanup(func() {
		must(t, cluster.Admin.DeleteAllOf(context.Background(), &v1alpha1.SetStore{}, client.InNamespace(namespace.Name)))
	})
	return &tenant{T: t, namespace: namespace.Name}
}

// parallelTenant is a tenant whose test runs beside others.
func parallelTenant(t *testing.T) *tenant {
	t.Helper()
	t.Parallel()
	return newTenant(t)
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func containsAll(text string, parts []string) bool {
	return !slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(text, part) })
}

// eventually waits until check passes, and fails with what it last saw.
func (t *tenant) eventually(what string, check func() (ok bool, saw any)) {
	t.Helper()
	for deadline := time.Now().Add(testcluster.Patience); ; time.Sleep(2 * testcluster.Tick) {
		if ok, saw := check(); ok {
			return
		} else if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s; last saw %+v", what, saw)
		}
	}
}

// tryApply applies an object as `kubectl apply --server-side` does. The body is YAML in flow style.
func (t *tenant) tryApply(apiVersion, kind, name, body string, options ...client.ApplyOption) error {
	t.Helper()
	object := &unstructured.Unstructured{}
	must(t, yaml.Unmarshal([]byte("{"+body+"}"), &object.Object))
	object.SetAPIVersion(apiVersion)
	object.SetKind(kind)
	object.SetName(name)
	object.SetNamespace(t.namespace)
	return cluster.Admin.Apply(t.Context(), client.ApplyConfigurationFromUnstructured(object), append(options, client.FieldOwner("user"))...)
}

func (t *tenant) apply(apiVersion, kind, name, body string) {
	t.Helper()
	must(t, t.tryApply(apiVersion, kind, name, body))
}

func (t *tenant) applyStore(spec ...string) {
	t.Helper()
	t.apply(v1alpha1.GroupVersion.String(), "SetStore", "acme", "spec: {"+strings.Join(spec, ", ")+"}")
}

// startStore applies the store, waits for it, and writes a set that expectData looks for.
func (t *tenant) startStore(spec ...string) {
	t.Helper()
	t.applyStore(spec...)
	t.awaitReady()
	t.run("acme-0", "SADD", "vip", "ann", "bob")
}

func (t *tenant) expectData() {
	t.Helper()
	if count := t.run("acme-0", "SCARD", "vip"); count != int64(2) {
		t.Fatalf("SCARD vip = %v; want 2", count)
	}
}

// run repeats a command until the pod takes it, since a busy machine can cause an election at any time.
func (t *tenant) run(pod string, command ...any) (reply any) {
	t.Helper()
	t.eventually(fmt.Sprint(command, " on ", pod), func() (bool, any) {
		connection := t.connectTo(pod)
		defer func() { _ = connection.Close() }()
		var err error
		reply, err = connection.Do(t.Context(), command...).Result()
		return err == nil, err
	})
	return reply
}

type object[T any] interface {
	*T
	client.Object
}

// lookUp returns the object, or nil if there is none.
func lookUp[T any, P object[T]](t *tenant, name string) P {
	t.Helper()
	found := P(new(T))
	err := cluster.Admin.Get(t.Context(), client.ObjectKey{Namespace: t.namespace, Name: name}, found)
	if apierrors.IsNotFound(err) {
		return nil
	}
	must(t, err)
	return found
}

// get waits for the object to exist.
func get[T any, P object[T]](t *tenant, name string) (found P) {
	t.Helper()
	t.eventually(fmt.Sprintf("%T %s", found, name), func() (bool, any) {
		found = lookUp[T, P](t, name)
		return found != nil, "none"
	})
	return found
}

func (t *tenant) store() *v1alpha1.SetStore         { return get[v1alpha1.SetStore](t, "acme") }
func (t *tenant) statefulSet() *appsv1.StatefulSet  { return get[appsv1.StatefulSet](t, "acme") }
func (t *tenant) pod() *corev1.Pod                  { return get[corev1.Pod](t, "acme-0") }
func (t *tenant) secret(name string) *corev1.Secret { return get[corev1.Secret](t, "acme-"+name) }
func (t *tenant) password() string                  { return string(t.secret("connection").Data["password"]) }
func (t *tenant) storeID() string                   { return string(t.secret("record").Data["storeId"]) }

func (t *tenant) claim() *corev1.PersistentVolumeClaim {
	return get[corev1.PersistentVolumeClaim](t, "data-acme-0")
}

func (t *tenant) patch(target client.Object, mergePatch string) {
	t.Helper()
	body, err := yaml.YAMLToJSON([]byte(mergePatch))
	must(t, err)
	must(t, cluster.Admin.Patch(t.Context(), target, client.RawPatch(types.MergePatchType, body)))
}

// remove deletes the objects, and waits until each is gone or made again.
func (t *tenant) remove(targets ...client.Object) {
	t.Helper()
	for _, target := range targets {
		must(t, cluster.Admin.Delete(t.Context(), target))
	}
	for _, target := range targets {
		t.awaitGone(target)
	}
}

func (t *tenant) awaitGone(target client.Object) {
	t.Helper()
	t.eventually(fmt.Sprintf("%T %s to go", target, target.GetName()), func() (bool, any) {
		current := target.DeepCopyObject().(client.Object)
		err := cluster.Admin.Get(t.Context(), client.ObjectKeyFromObject(target), current)
		return apierrors.IsNotFound(err) || err == nil && current.GetUID() != target.GetUID(), current
	})
}

// removeStore deletes the store and waits until its server has stopped.
func (t *tenant) removeStore() {
	t.Helper()
	pod := t.pod()
	t.remove(t.store())
	t.awaitGone(pod)
}

func (t *tenant) expectSamePod(before *corev1.Pod) {
	t.Helper()
	if now := t.pod(); now.UID != before.UID || now.DeletionTimestamp != nil {
		t.Fatal("the pod was replaced")
	}
}

// hasCondition looks for a condition of this generation, in the form "Type=Status/Reason".
func hasCondition(conditions []metav1.Condition, generation int64, want string, messageParts []string) bool {
	conditionType, _, _ := strings.Cut(want, "=")
	found := meta.FindStatusCondition(conditions, conditionType)
	return found != nil && found.ObservedGeneration == generation &&
		fmt.Sprintf("%s=%s/%s", found.Type, found.Status, found.Reason) == want && containsAll(found.Message, messageParts)
}

func (t *tenant) await(condition string, messageParts ...string) (store *v1alpha1.SetStore) {
	t.Helper()
	t.eventually(fmt.Sprint(condition, messageParts), func() (bool, any) {
		store = t.store()
		return store.Status.ObservedGeneration == store.Generation &&
			hasCondition(store.Status.Conditions, store.Generation, condition, messageParts), store.Status.Conditions
	})
	return store
}

// awaitReady also looks at the pod, so it is not fooled by a status from before the pod was deleted.
func (t *tenant) awaitReady() *v1alpha1.SetStore {
	t.Helper()
	t.await("Ready=True/Serving")
	t.eventually("a ready pod", func() (bool, any) {
		pod := t.pod()
		return pod.DeletionTimestamp == nil && len(pod.Status.ContainerStatuses) > 0 && pod.Status.ContainerStatuses[0].Ready, pod.Status
	})
	return t.await("Ready=True/Serving")
}

func (t *tenant) awaitMembers(members int64) (keyspace *v1alpha1.Keyspace) {
	t.Helper()
	t.eventually(fmt.Sprint(members, " members"), func() (bool, any) {
		keyspace = t.store().Status.Keyspace
		return keyspace != nil && keyspace.Members == members, keyspace
	})
	return keyspace
}

func (t *tenant) awaitEvent(eventType, about, reason string, messageParts ...string) {
	t.Helper()
	t.eventually(fmt.Sprint("Event ", reason, messageParts), func() (bool, any) { return t.hasEvent(eventType, about, reason, messageParts...) })
}

func (t *tenant) hasEvent(eventType, about, reason string, messageParts ...string) (found bool, saw any) {
	t.Helper()
	var list corev1.EventList
	must(t, cluster.Admin.List(t.Context(), &list, client.InNamespace(t.namespace),
		client.MatchingFields{"type": eventType, "involvedObject.name": about, "reason": reason}))
	return slices.ContainsFunc(list.Items, func(event corev1.Event) bool { return containsAll(event.Message, messageParts) }), list.Items
}

func (t *tenant) connect() *redis.Client { return t.connectTo("acme-0") }

// connectTo uses the connection Secret's URI, with the pod's address in place of the Service's.
func (t *tenant) connectTo(pod string) *redis.Client {
	t.Helper()
	options, err := redis.ParseURL(string(t.secret("connection").Data["uri"]))
	must(t, err)
	if options.TLSConfig != nil {
		options.TLSConfig.RootCAs = x509.NewCertPool()
		options.TLSConfig.RootCAs.AppendCertsFromPEM(t.secret("connection").Data["ca.crt"])
	}
	_, port, _ := net.SplitHostPort(options.Addr)
	options.Addr = net.JoinHostPort(t.address(pod), port)
	options.ReadTimeout, options.WriteTimeout = testcluster.Patience, testcluster.Patience
	connection := redis.NewClient(options)
	t.Cleanup(func() { _ = connection.Close() })
	return connection
}

func (t *tenant) address(pod string) (address string) {
	t.Helper()
	t.eventually("the address of "+pod, func() (bool, any) {
		address = get[corev1.Pod](t, pod).Status.PodIP
		return address != "", "none"
	})
	return address
}

// writes returns the operator's writes in this namespace so far. Events are left out: they are sent late,
// and each follows another write.
func (t *tenant) writes() []string {
	return slices.DeleteFunc(traffic.matching("WRITE", "/namespaces/"+t.namespace+"/"), func(line string) bool { return strings.Contains(line, "/events") })
}

func (t *tenant) volumeFiles(pattern string) []string {
	t.Helper()
	files, err := filepath.Glob(filepath.Join(cluster.Node.Volume(t.claim()), pattern))
	must(t, err)
	return files
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
