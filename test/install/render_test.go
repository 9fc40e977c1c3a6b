package install

import (
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/util/diff"
)

const everyOperatorValue = `
image: {repository: "example.com:5000/team/setstore", tag: "1.10", pullPolicy: Always}
imagePullSecrets: [{name: login}]
replicas: 2
resources: {requests: {cpu: 1}, limits: {memory: 1Gi}}
podLabels: {team: data, app.kubernetes.io/name: other}
podAnnotations: {example.com/owner: data}
priorityClassName: system-cluster-critical
nodeSelector: {pool: system}
tolerations: [{key: system, operator: Exists}]
affinity: {podAntiAffinity: {requiredDuringSchedulingIgnoredDuringExecution: [{topologyKey: zone}]}}
`

const everyStoreField = `
replicas: 3
durability: Async
image: example.com/setstore:1.2.0
resources: {limits: {memory: 1073741824, cpu: 2}, requests: {memory: 256Mi, cpu: 100m}}
storage: {size: 10Gi, storageClassName: "", whenDeleted: Delete}
snapshots: {schedule: "*/5 * * * *", timeZone: Europe/Berlin, suspend: false, keep: 5}
cardinalities: {largest: 0, watch: ["007", "online:*"], interval: 1m}
serviceAccountName: backups
password: {secretName: login, key: redis, overlap: 24h}
tls: {}
pod: {labels: {team: data}, tolerations: [{key: data, operator: Exists}], affinity: {podAntiAffinity: {}}}
service: {type: LoadBalancer, annotations: {example.com/scheme: internal}}
networkPolicy: {clients: [{ipBlock: {cidr: 10.0.0.0/8}}]}
suspend: true
deletionProtection: true
`

func TestChartsPassHelmLint(t *testing.T) {
	newShell(t).run("helm", "lint", "--strict", operatorChart, storeChart)
}

// A GitOps tool renders again and again, and applies any difference.
func TestChartsRenderTheSameEveryTime(t *testing.T) {
	sh := newShell(t)
	for chart, values := range map[string]string{operatorChart: everyOperatorValue, storeChart: everyStoreField} {
		first := sh.render(chart, values)
		for _, flags := range [][]string{nil, {"--is-upgrade"}} {
			if again := sh.render(chart, values, flags...); again != first {
				t.Errorf("%s %v rendered differently:\n%s", chart, flags, diff.Diff(first, again))
			}
		}
	}
}

func TestKustomizeAndChartGiveTheSameOperator(t *testing.T) {
	t.Run("by default", func(t *testing.T) {
		sh := newShell(t)
		compare(t, sh.render(operatorChart, ""), sh.run("kubectl", "kustomize", config+"/default"))
	})
	t.Run("with another image and namespace", func(t *testing.T) {
		sh := newShell(t)
		sh.copy(config)
		sh.write("overlay/kustomization.yaml", `
namespace: platform
resources: [../config/default]
images: [{name: localhost/setstore, newName: example.com/setstore, newTag: "1.10"}]
`)
		chart := sh.render(operatorChart, `image: {repository: example.com/setstore, tag: "1.10"}`, "--namespace", "platform")
		compare(t, chart, sh.run("kubectl", "kustomize", sh.home+"/overlay"))
	})
}

func compare(t *testing.T, chart, kustomized string) {
	got, want := objects(t, chart), objects(t, kustomized)
	maps.DeleteFunc(want, func(_ string, object *unstructured.Unstructured) bool { return object.GetKind() == "Namespace" })
	if got, want := slices.Sorted(maps.Keys(got)), slices.Sorted(maps.Keys(want)); !slices.Equal(got, want) || len(got) == 0 {
		t.Fatalf("the chart has %v, and config/ has %v", got, want)
	}
	for name, object := range got {
		for _, label := range []string{"app.kubernetes.io/instance", "app.kubernetes.io/managed-by", "helm.sh/chart"} {
			unstructured.RemoveNestedField(object.Object, "metadata", "labels", label)
		}
		for _, annotation := range []string{"helm.sh/resource-policy", "argocd.argoproj.io/sync-options"} {
			unstructured.RemoveNestedField(object.Object, "metadata", "annotations", annotation)
		}
		if len(object.GetAnnotations()) == 0 {
			object.SetAnnotations(nil)
		}
		if !reflect.DeepEqual(object, want[name]) {
			t.Errorf("%s differs between config/ (-) and the chart (+):\n%s", name, diff.Diff(want[name].Object, object.Object))
		}
	}
}

func TestOperatorValuesReachThePod(t *testing.T) {
	got := objects(t, newShell(t).render(operatorChart, everyOperatorValue))["Deployment/setstore-operator"]
	want := objects(t, `
kind: Deployment
spec:
  replicas: 2
  template:
    metadata:
      labels: {team: data, app.kubernetes.io/name: setstore-operator}
      annotations: {example.com/owner: data, setstore.dev/server-image: "example.com:5000/team/setstore:1.10"}
    spec:
      imagePullSecrets: [{name: login}]
      priorityClassName: system-cluster-critical
      nodeSelector: {pool: system, kubernetes.io/os: linux}
      tolerations: [{key: system, operator: Exists}]
      affinity: {podAntiAffinity: {requiredDuringSchedulingIgnoredDuringExecution: [{topologyKey: zone}]}}
      containers:
        - image: "example.com:5000/team/setstore:1.10"
          imagePullPolicy: Always
          resources: {requests: {cpu: 1, memory: 64Mi}, limits: {memory: 1Gi}}
`)["Deployment/"]
	contains(t, "", got.Object, want.Object)
}

// contains checks that got has each field of want, and perhaps more.
func contains(t *testing.T, path string, got, want any) {
	switch want := want.(type) {
	case map[string]any:
		fields, _ := got.(map[string]any)
		for name, field := range want {
			contains(t, path+"."+name, fields[name], field)
		}
	case []any:
		items, _ := got.([]any)
		if len(items) != len(want) {
			t.Fatalf("%s is %v, want %v", path, got, want)
		}
		for i, item := range want {
			contains(t, path+"[]", items[i], item)
		}
	default:
		if got != want {
			t.Errorf("%s is %v, want %v", path, got, want)
		}
	}
}

func TestStoreValuesBecomeTheSpec(t *testing.T) {
	sh := newShell(t)
	if spec := objects(t, sh.render(storeChart, ""))["SetStore/acme"].Object["spec"]; !reflect.DeepEqual(spec, map[string]any{}) {
		t.Errorf("without values the spec is %v, want it empty", spec)
	}

	own := "nameOverride: globex\nlabels: {team: data}\nannotations: {note: hello}\nglobal: {region: eu}\n"
	store := objects(t, sh.render(storeChart, everyStoreField+own))["SetStore/globex"]
	if want := objects(t, everyStoreField)["/"].Object; !reflect.DeepEqual(store.Object["spec"], want) {
		t.Errorf("the spec differs from the values:\n%s", diff.Diff(want, store.Object["spec"]))
	}
	if store.GetLabels()["team"] != "data" || store.GetAnnotations()["note"] != "hello" {
		t.Errorf("the metadata is %v", store.Object["metadata"])
	}
}

func TestBadValuesAreRefusedByName(t *testing.T) {
	sh := newShell(t)
	for _, bad := range []struct{ chart, value, named string }{
		{operatorChart, "replicaCount=2", "replicaCount"},
		{operatorChart, "image.repository=example.com/setstore:1", "repository"},
		{operatorChart, "image.tag=a/b", "tag"},
		{operatorChart, "image.pullPolicy=Sometimes", "pullPolicy"},
		{operatorChart, "imagePullSecrets={login}", "imagePullSecrets"},
		{operatorChart, "namespaces={Shop}", "namespaces"},
		{storeChart, "snapshots.kept=3", "kept"},
		{storeChart, "durability=sync", "durability"},
		{storeChart, "resources.limits.memory=1GB", "memory"},
		{storeChart, "cardinalities.largest=101", "largest"},
	} {
		_, err := sh.try("", "helm", "template", "acme", bad.chart, "--set", bad.value)
		if err == nil || !strings.Contains(err.Error(), bad.named) || !strings.Contains(err.Error(), "schema") {
			t.Errorf("--set %s: got %v, want the schema to refuse %s", bad.value, err, bad.named)
		}
	}
}
