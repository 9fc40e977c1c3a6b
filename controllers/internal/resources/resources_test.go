package resources

import (
	"encoding/json"
	"net/url"
	"slices"
	"strings"
	"testing"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/server/admin"
)

var plain = Platform{DefaultImage: "setstore:1"}

func newStore(memory string) *v1alpha1.SetStore {
	store := &v1alpha1.SetStore{ObjectMeta: metav1.ObjectMeta{Name: "acme", Namespace: "shop"}}
	store.Spec.Durability = v1alpha1.DurabilitySync
	store.Spec.Resources.Limits.Memory = new(resource.MustParse(memory))
	return store
}

func revise(t *testing.T, record Record, store *v1alpha1.SetStore, platform Platform) (Record, corev1.PodSpec) {
	t.Helper()
	record, err := record.Revise(store, platform)
	var template corev1.PodTemplateSpec
	if err != nil || json.Unmarshal([]byte(record.PodTemplate), &template) != nil {
		t.Fatalf("no template in %+v: %v", record, err)
	}
	return record, template.Spec
}

func TestServerLimitsFollowThePodsMemory(t *testing.T) {
	for memory, want := range map[string]string{
		"64Mi":  "--max-memory=20132659 --max-clients=1365",
		"512Mi": "--max-memory=301989888 --max-clients=10000",
		"64Ti":  "--max-memory=42221226373939 --max-clients=10000",
	} {
		if got := strings.Join(arguments(newStore(memory)), " "); !strings.Contains(got, want) {
			t.Errorf("with %s, the arguments are %s", memory, got)
		}
	}
}

func TestPodIsLiveWhileLoadingAndReadyOnlyAfter(t *testing.T) {
	_, pod := revise(t, Record{}, newStore("1Gi"), plain)
	if server := pod.Containers[0]; server.LivenessProbe.HTTPGet.Path != admin.PathLive || server.ReadinessProbe.HTTPGet.Path != admin.PathReady || server.StartupProbe != nil {
		t.Errorf("the probes are %v, %v and %v", server.LivenessProbe, server.ReadinessProbe, server.StartupProbe)
	}
}

func TestPodRunsUnderAnyUserAndCanWriteItsVolume(t *testing.T) {
	for _, platform := range []Platform{plain, {AssignsGroup: true}} {
		_, pod := revise(t, Record{}, newStore("1Gi"), platform)
		if pod.SecurityContext.RunAsUser != nil || pod.Containers[0].SecurityContext.RunAsUser != nil || len(pod.InitContainers) > 0 {
			t.Errorf("on %+v, the pod chooses its user", platform)
		}
		if (pod.SecurityContext.FSGroup == nil) != platform.AssignsGroup {
			t.Errorf("on %+v, the pod has %v", platform, pod.SecurityContext)
		}
	}
}

func TestPodGetsNoCredentialThatItDoesNotNeed(t *testing.T) {
	_, pod := revise(t, Record{}, newStore("1Gi"), plain)
	var keys []string
	for _, volume := range pod.Volumes {
		for _, item := range volume.Secret.Items {
			keys = append(keys, item.Key)
		}
	}
	if *pod.AutomountServiceAccountToken || len(pod.Volumes) != 2 || !slices.Equal(keys, []string{"password", "previous-password", "readonly-password", "previous-readonly-password", "ca.crt", "tls.crt", "tls.key", "storeId"}) {
		t.Errorf("the pod is %+v", pod)
	}
}

func TestConnectionURISurvivesAnyPassword(t *testing.T) {
	const password = "p@ss/w:rd#%"
	data := ConnectionSecret(newStore("1Gi"), Record{}, Credentials{Default: Passwords{Published: password}}, "").Data
	uri, err := url.Parse(string(data["uri"]))
	if err != nil {
		t.Fatal(err)
	}
	if got, _ := uri.User.Password(); got != password || uri.Host != "acme.shop.svc:6379" || string(data["host"]) != "acme.shop.svc" || string(data["type"]) != "redis" {
		t.Errorf("the Secret holds %q", data)
	}
}

func TestTemplateIsMadeAgainOnlyForAFieldThatAffectsPods(t *testing.T) {
	store, later := newStore("1Gi"), Platform{DefaultImage: "setstore:2", AssignsGroup: true}
	first, _ := revise(t, Record{}, store, plain)
	// The text is stored, so a release that words it differently restarts every store.
	if want := "image=setstore:1 durability=Sync limits.memory=1Gi requests.memory=1Gi"; first.PodInputs != want {
		t.Errorf("the inputs are %q; want %q", first.PodInputs, want)
	}

	store.Spec.Cardinalities.Watch = []string{"vip"}
	store.Spec.Resources.Limits.Memory = new(resource.MustParse("1024Mi"))
	record, _ := revise(t, first, store, later)
	if record != first {
		t.Errorf("the record became %+v", record)
	}

	for _, step := range []struct{ specImage, cpu, want string }{{"", "1", "setstore:1"}, {"own:1", "2", "own:1"}, {"", "2", "setstore:2"}} {
		store.Spec.Image, store.Spec.Resources.Requests.CPU = step.specImage, new(resource.MustParse(step.cpu))
		var pod corev1.PodSpec
		if record, pod = revise(t, record, store, later); pod.Containers[0].Image != step.want || pod.Containers[0].Resources.Requests.Cpu().String() != step.cpu {
			t.Errorf("at %+v, the container is %+v", step, pod.Containers[0])
		}
	}

	record.PodTemplate = "damaged"
	if _, pod := revise(t, record, store, later); pod.Containers[0].Image != "setstore:2" {
		t.Errorf("the mended template is %+v", pod)
	}
}

// The text is stored, and a part of it comes from Kubernetes' types, which an update of the library can change.
func TestInputsOfAFullSpecKeepTheirWording(t *testing.T) {
	const options = `{"labels":{"a":"b"},"annotations":{"c":"d"},"nodeSelector":{"e":"f"},"tolerations":[{"key":"g","operator":"Exists"}],` +
		`"affinity":{"nodeAffinity":{"requiredDuringSchedulingIgnoredDuringExecution":{"nodeSelectorTerms":[{"matchExpressions":[{"key":"h","operator":"Exists"}]}]}},` +
		`"podAntiAffinity":{"requiredDuringSchedulingIgnoredDuringExecution":[{"labelSelector":{},"topologyKey":"i"}]}},` +
		`"topologySpreadConstraints":[{"maxSkew":1,"topologyKey":"j","whenUnsatisfiable":"DoNotSchedule"}],"priorityClassName":"k","imagePullSecrets":[{"name":"l"}]}`
	store := newStore("1Gi")
	store.Spec.Pod = *convert[v1alpha1.PodOptions](json.RawMessage(options))
	store.Spec.ServiceAccountName, store.Spec.TLS = "backup", &v1alpha1.TLS{SecretName: "cert"}
	store.Spec.Resources.Limits.CPU, store.Spec.Resources.Requests.CPU = new(resource.MustParse("2")), new(resource.MustParse("0.5"))
	const want = "image=setstore:1 durability=Sync limits.memory=1Gi requests.memory=1Gi limits.cpu=2 requests.cpu=500m serviceAccountName=backup pod=" + options + " tls=cert"
	if got := podInputs(store, "setstore:1"); got != want {
		t.Errorf("an upgrade would restart such stores: the inputs are %s; want %s", got, want)
	}
}

func TestPeersAreNamedWithoutAnAddressOrAClusterDomain(t *testing.T) {
	store := newStore("1Gi")
	_, pod := revise(t, Record{}, store, plain)
	for _, want := range []string{"--peer-address=$(POD_NAME).acme-members.shop.svc:7379", "--peer-listen=:7379"} {
		if args := pod.Containers[0].Args; !slices.Contains(args, want) {
			t.Errorf("%s is not among %q", want, args)
		}
	}
	for address, want := range map[string]int{"acme-4.acme-members.shop.svc:7379": 4, "acme-1.acme-members.other.svc:7379": -1, "": -1} {
		if got := OrdinalAt(store, address); got != want {
			t.Errorf("%q has the ordinal %d; want %d", address, got, want)
		}
	}
}

func TestMembersPreferOtherNodesAndZonesButRunOnOne(t *testing.T) {
	_, pod := revise(t, Record{}, newStore("1Gi"), plain)
	apart, zones := pod.Affinity.PodAntiAffinity, pod.TopologySpreadConstraints[0]
	nodes := apart.PreferredDuringSchedulingIgnoredDuringExecution[0].PodAffinityTerm
	if nodes.TopologyKey != corev1.LabelHostname || zones.TopologyKey != corev1.LabelTopologyZone ||
		nodes.LabelSelector.MatchLabels[v1alpha1.LabelStore] != "acme" || zones.LabelSelector.MatchLabels[v1alpha1.LabelStore] != "acme" ||
		len(apart.RequiredDuringSchedulingIgnoredDuringExecution) > 0 || zones.WhenUnsatisfiable != corev1.ScheduleAnyway {
		t.Errorf("the pod has %v and %v", apart, zones)
	}
}

func TestTemplateOfAnEarlierFormatStaysUntilTheStoreGrows(t *testing.T) {
	store := newStore("1Gi")
	old := Record{DefaultImage: "setstore:0", PodTemplate: "{}", PodInputs: podInputs(store, "setstore:0")}
	if record, _ := revise(t, old, store, plain); record != old {
		t.Errorf("the record became %+v", record)
	}
	store.Spec.Replicas = 3
	grown, pod := revise(t, old, store, plain)
	if pod.Containers[0].Image != plain.DefaultImage {
		t.Errorf("the new flags go to %s", pod.Containers[0].Image)
	}
	store.Spec.Replicas = 5
	if record, _ := revise(t, grown, store, Platform{DefaultImage: "setstore:2"}); record != grown {
		t.Errorf("scaling made the record %+v", record)
	}
}
