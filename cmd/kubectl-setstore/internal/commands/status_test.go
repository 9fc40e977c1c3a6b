package commands

import (
	"errors"
	"strings"
	"testing"

	"sigs.k8s.io/yaml"

	"github.com/setstore/setstore/api/v1alpha1"
)

func parseStore(t *testing.T, manifest string) *v1alpha1.SetStore {
	store := &v1alpha1.SetStore{}
	if err := yaml.UnmarshalStrict([]byte(manifest), store); err != nil {
		t.Fatal(err)
	}
	return store
}

func TestStatusShowsWhatNeedsAttention(t *testing.T) {
	store := parseStore(t, `
metadata: {name: acme, namespace: shop, generation: 2}
spec: {replicas: 3}
status:
  conditions:
    - {type: Ready, status: "True", reason: Serving, observedGeneration: 2}
    - {type: Reachable, status: "True", reason: Answering}
    - {type: Degraded, status: "True", reason: Lagging, message: "acme-2 is behind\e[2J"}
    - {type: MemoryAvailable, status: "False", reason: NearLimit, message: Raise the limit.}
  readyReplicas: 2
  members:
    - {name: acme-0, role: Leader, ready: true}
    - {name: acme-1, role: Follower, ready: true}
    - {name: acme-2, role: Learner, lag: 4000}
  keyspace:
    {sets: 1204, members: 5310442, memoryBytes: 283115520, memory: 270Mi/288Mi,
     largest: [{key: "audience:eu", cardinality: 2200310}, {key: "audience:us", cardinality: 1100155}, {key: vip, cardinality: 88}]}
`)
	const want = `Store     shop/acme
Health    Ready (Serving)
Warning   Degraded (Lagging): acme-2 is behind?[2J
Warning   MemoryAvailable (NearLimit): Raise the limit.
Replicas  2 of 3 ready
  acme-0  Leader
  acme-1  Follower
  acme-2  Learner, not ready, behind by 4,000 log entries
Data      5,310,442 members in 1,204 sets
Memory    ██████████████████████░░  270 MiB of 288 MiB (93%)

LARGEST SETS  MEMBERS
audience:eu   2,200,310  ████████████████████████
audience:us   1,100,155  ████████████
vip                  88  █

No snapshots.
`
	var got strings.Builder
	if err := new(app).print(&got, nil, reportOn(store).describe); err != nil || got.String() != want {
		t.Errorf("got %v and\n%s\nwant\n%s", err, &got, want)
	}
	if store.Generation++; reportOn(store).Ready {
		t.Error("a status that answers an older spec counts as ready")
	}
}

func TestARestoreIsDoneOnlyWithTheSnapshotsData(t *testing.T) {
	const serving, starting = `{type: Ready, status: "True"}`, `{type: Ready, status: "False", reason: Starting}`
	for conditions, want := range map[string][2]bool{
		serving + `, {type: Restored, status: "True"}`:                               {true, false},
		starting + `, {type: Restored, status: "True"}`:                              {false, false},
		starting + `, {type: Restored, status: "False", reason: SourceUnavailable}`:  {false, false},
		starting + `, {type: Restored, status: "False", reason: InsufficientMemory}`: {false, true},
		serving + `, {type: Restored, status: "False", reason: DataKept}`:            {false, true},
		serving: {false, false},
	} {
		_, done, err := restoreState(parseStore(t, "status: {conditions: ["+conditions+"]}"))
		if _, failed := errors.AsType[failure](err); [2]bool{done, failed} != want {
			t.Errorf("%s: done is %t and the error %v", conditions, done, err)
		}
	}
}
