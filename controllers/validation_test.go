package controllers_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/yaml"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/schedule"
)

// expectVerdict tries an object without storing it. An empty advice means that it must be accepted.
func (t *tenant) expectVerdict(kind, name, spec, advice string) {
	t.Helper()
	err := t.tryApply(v1alpha1.GroupVersion.String(), kind, name, "spec: {"+spec+"}", client.DryRunAll)
	if advice == "" && err != nil {
		t.Errorf("%s {%s} was refused: %v", name, spec, err)
	} else if advice != "" && (err == nil || !strings.Contains(err.Error(), advice)) {
		t.Errorf("%s {%s}: got %v; want a refusal with %q", name, spec, err, advice)
	}
}

func TestBadSpecIsRefusedWithWhatToType(test *testing.T) {
	t := parallelTenant(test)
	var tooMany []string
	for i := range 51 {
		tooMany = append(tooMany, fmt.Sprint("key", i))
	}
	for spec, advice := range map[string]string{
		`replicas: 2`:                    "1, 3 or 5",
		`replicas: 0`:                    "1, 3 or 5",
		`durability: sync`:               `"Sync", "Async"`,
		`image: "example.com/a b"`:       "such as example.com/setstore:1.2.0",
		`serviceAccountName: other/acme`: "in the store's namespace",

		`resources: {limits: {memory: 63Mi}}`:               "from 64Mi",
		`resources: {limits: {memory: 512}}`:                "such as 512Mi",
		`resources: {limits: {memory: 512m}}`:               "such as 512Mi",
		`resources: {limits: {memory: 1Ei}}`:                "to 64Ti",
		`resources: {limits: {memory: 1GB}}`:                "such as 512Mi",
		`resources: {limits: {cpu: "1e1.5"}}`:               "such as 500m",
		`resources: {requests: {memory: 1Gi}}`:              "raise limits.memory",
		`resources: {requests: {cpu: -1}}`:                  "not negative",
		`resources: {requests: {cpu: 2}, limits: {cpu: 1}}`: "raise limits.cpu",

		`storage: {size: 500Mi}`:                "at least 1Gi",
		`storage: {storageClassName: Fast SSD}`: "kubectl get storageclasses",
		`storage: {whenDeleted: Keep}`:          `"Retain", "Delete"`,

		`pod: {labels: {setstore.dev/store: other}}`:                    "which the operator sets",
		`password: {secretName: other/login}`:                           "in the store's namespace",
		`password: {key: token}`:                                        "needs secretName",
		`password: {overlap: 1d}`:                                       "such as 10m",
		`tls: {secretName: cert, namespace: other}`:                     "field not declared",
		`pod: {hostNetwork: true}`:                                      "field not declared",
		`service: {type: ExternalName}`:                                 `"NodePort"`,
		`networkPolicy: {disabled: true, clients: [{podSelector: {}}]}`: "leave one of them out",

		`snapshots: {schedule: hourly}`:             "five cron fields",
		`snapshots: {schedule: ""}`:                 "set suspend: true",
		`snapshots: {schedule: "0 0 * * * *"}`:      "five cron fields",
		`snapshots: {schedule: "60 * * * *"}`:       "minute 0-59",
		`snapshots: {schedule: "0 0 * * 7"}`:        "weekday 0-6",
		`snapshots: {schedule: "*/0 * * * *"}`:      "five cron fields",
		`snapshots: {schedule: "@often"}`:           "@hourly",
		`snapshots: {schedule: "@every 1s"}`:        "at least 5s",
		`snapshots: {schedule: "@every 1d"}`:        "@every 15m",
		`snapshots: {schedule: "TZ=UTC 0 0 * * *"}`: "put it in timeZone",
		`snapshots: {timeZone: Mars/Olympus}`:       "such as Europe/Berlin",
		`snapshots: {timeZone: "+02:00"}`:           "such as Europe/Berlin",
		`snapshots: {timeZone: Local}`:              "such as Europe/Berlin",
		`snapshots: {keep: 0}`:                      "set suspend: true",
		`cardinalities: {largest: 101}`:             "less than or equal to 100",
		`cardinalities: {interval: 100ms}`:          "such as 15s",
		`cardinalities: {interval: "15"}`:           "such as 15s",
		`cardinalities: {interval: 9999999999999h}`: "such as 15s",
		`cardinalities: {watch: [""]}`:              "at least 1 char",

		"cardinalities: {watch: [" + strings.Join(tooMany, ",") + "]}": "at most 50",
	} {
		t.expectVerdict("SetStore", "acme", spec, advice)
	}
}

func TestGoodSpecIsAccepted(test *testing.T) {
	t := parallelTenant(test)
	for _, spec := range []string{
		`replicas: 5, durability: Async, image: "[::1]:5000/a_b/set-store:1.2@sha256:00ff"`,
		`resources: {limits: {memory: 67108864, cpu: 2}, requests: {memory: 64Mi, cpu: "0.5"}}`,
		`storage: {size: 1.5Gi, storageClassName: "", whenDeleted: Delete}`,
		`snapshots: {timeZone: America/Argentina/Buenos_Aires, keep: 1, suspend: true}`,
		`cardinalities: {largest: 0, watch: [vip, "online:*"], interval: 1m30s}`,
	} {
		t.expectVerdict("SetStore", "acme", spec, "")
	}
	for _, spec := range []string{"@daily", "@every 1h30m", "*/15 * * * *", "0 9-17/2 1,15 JAN-jun mon-fri", "05  2 ? * 0"} {
		t.expectVerdict("SetStore", "acme", fmt.Sprintf("snapshots: {schedule: %q}", spec), "")
		if _, err := schedule.Parse(spec, "", "acme"); err != nil {
			t.Errorf("the operator cannot read the schedule %q: %v", spec, err)
		}
	}
}

func TestNameThatNoPodCouldRunUnderIsRefused(test *testing.T) {
	t := parallelTenant(test)
	for name, advice := range map[string]string{
		strings.Repeat("a", 49): "at most 48 characters",
		"1st":                   "start with a letter",
		"acme.eu":               "letters, digits and dashes",
		"acme-leader":           "must not end in -leader or -members",
		"acme-members":          "must not end in -leader or -members",
	} {
		t.expectVerdict("SetStore", name, "", advice)
	}

	longest := strings.Repeat("a", 48)
	t.apply(v1alpha1.GroupVersion.String(), "SetStore", longest, "")
	t.eventually("the store with the longest name", func() (bool, any) {
		store := get[v1alpha1.SetStore](t, longest)
		return hasCondition(store.Status.Conditions, 1, "Ready=True/Serving", nil), store.Status
	})
}

func TestEditThatCannotBeHonouredIsRefused(test *testing.T) {
	t := parallelTenant(test)
	t.applyStore(quiet)
	t.expectVerdict("SetStore", "acme", "storage: {size: 4Gi}", "cannot be lowered")
	t.expectVerdict("SetStore", "acme", "storage: {storageClassName: fast}", "delete the store and its claim")
	t.expectVerdict("SetStore", "acme", "storage: {size: 5120Mi, whenDeleted: Delete}", "")

	t.applySnapshot("first", "")
	t.expectVerdict("SetStoreSnapshot", "first", "storeName: other", "with another name")
}

func TestBadSnapshotIsRefused(test *testing.T) {
	t := parallelTenant(test)
	t.expectVerdict("SetStoreSnapshot", "a", "", "storeName: Required")
	t.expectVerdict("SetStoreSnapshot", "a", "storeName: other/acme", "kubectl get setstores")
	t.expectVerdict("SetStoreSnapshot", "a", "storeName: acme, deadline: 2d", "such as 10m")
	t.expectVerdict("SetStoreSnapshot", strings.Repeat("a", 161), "storeName: acme", "at most 160 characters")
}

// Plain `kubectl apply` copies a manifest into an annotation, and annotations are limited to 256 KiB.
func TestCRDsFitInHalfOfWhatKubectlCanApply(t *testing.T) {
	files, err := filepath.Glob("../config/crd/setstore.dev_*.yaml")
	if len(files) != 2 {
		t.Fatalf("found the CRDs %v, %v; want two", files, err)
	}
	for _, file := range files {
		manifest, err := os.ReadFile(file)
		must(t, err)
		var annotation json.RawMessage
		must(t, yaml.Unmarshal(manifest, &annotation))
		if len(annotation) > 128<<10 {
			t.Errorf("%s takes %d bytes", file, len(annotation))
		}
	}
}
