package controllers_test

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/prometheus/client_golang/prometheus/promhttp"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	yamlstream "k8s.io/apimachinery/pkg/util/yaml"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/metrics"
	"sigs.k8s.io/yaml"
)

type fields = map[string]any

// monitoringObject has the fields of the chart's PodMonitors, PrometheusRule and dashboard.
type monitoringObject struct {
	Kind     string
	Metadata metav1.ObjectMeta
	Data     map[string]string
	Spec     struct {
		Selector            metav1.LabelSelector
		PodMetricsEndpoints []struct {
			Port                           string
			HonorLabels                    bool
			Relabelings, MetricRelabelings []relabeling
		}
		Groups []struct{ Rules []struct{ Expr string } }

		SampleLimit, LabelLimit, LabelNameLengthLimit, LabelValueLengthLimit int
	}
}

type relabeling struct {
	Action, Regex, TargetLabel string
	SourceLabels               []string
}

func relabelConfigs(relabelings []relabeling) (configs []fields) {
	for _, r := range relabelings {
		configs = append(configs, fields{"action": r.Action, "regex": cmp.Or(r.Regex, "(.*)"), "source_labels": r.SourceLabels, "target_label": r.TargetLabel})
	}
	return configs
}

func (t *tenant) renderMonitoring() map[string]monitoringObject {
	manifest, err := exec.CommandContext(t.Context(), filepath.Join(os.Getenv("KUBEBUILDER_ASSETS"), "helm"), "template", "../charts/setstore-operator",
		"--show-only", "templates/monitoring.yaml", "--set", "monitoring.podMonitor=true,monitoring.prometheusRule=true,monitoring.dashboard=true").Output()
	must(t, err)
	found := map[string]monitoringObject{}
	for decoder := yamlstream.NewYAMLToJSONDecoder(bytes.NewReader(manifest)); ; {
		var object monitoringObject
		err := decoder.Decode(&object)
		if errors.Is(err, io.EOF) {
			return found
		}
		must(t, err)
		found[object.Metadata.Name] = object
	}
}

// scrapeJob is what the Prometheus Operator makes of a PodMonitor, with fixed targets in place of discovery.
func (m monitoringObject) scrapeJob(targets []fields) fields {
	endpoint := m.Spec.PodMetricsEndpoints[0]
	return fields{
		"job_name": m.Metadata.Name, "sample_limit": m.Spec.SampleLimit, "honor_labels": endpoint.HonorLabels,
		"label_limit": m.Spec.LabelLimit, "label_name_length_limit": m.Spec.LabelNameLengthLimit, "label_value_length_limit": m.Spec.LabelValueLengthLimit,
		"relabel_configs": relabelConfigs(endpoint.Relabelings), "metric_relabel_configs": relabelConfigs(endpoint.MetricRelabelings), "static_configs": targets,
	}
}

func (t *tenant) podTargets(monitor monitoringObject) (targets []fields) {
	var pods corev1.PodList
	must(t, cluster.Admin.List(t.Context(), &pods, client.InNamespace(t.namespace), client.MatchingLabels(monitor.Spec.Selector.MatchLabels)))
	for _, pod := range pods.Items {
		labels := fields{"namespace": pod.Namespace, "pod": pod.Name}
		for name, value := range pod.Labels {
			labels["__meta_kubernetes_pod_label_"+strings.NewReplacer(".", "_", "/", "_", "-", "_").Replace(name)] = value
		}
		ports := pod.Spec.Containers[0].Ports
		if at := slices.IndexFunc(ports, func(p corev1.ContainerPort) bool { return p.Name == monitor.Spec.PodMetricsEndpoints[0].Port }); at >= 0 {
			targets = append(targets, fields{"labels": labels, "targets": []string{fmt.Sprintf("%s:%d", pod.Status.PodIP, ports[at].ContainerPort)}})
		}
	}
	return targets
}

// foreignImage is a target that stands for a store's pod whose image gives the text as its metrics.
func (t *tenant) foreignImage(pod, text string) fields {
	port := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = fmt.Fprintln(w, text) }))
	t.Cleanup(port.Close)
	return fields{"labels": fields{"namespace": "foreign", "pod": pod}, "targets": []string{port.Listener.Addr().String()}}
}

// startPrometheus scrapes the tenant's pods, any others, and the registry that the shared operator would serve.
func (t *tenant) startPrometheus(chart map[string]monitoringObject, otherPods ...fields) prometheus {
	operatorPort := httptest.NewServer(promhttp.HandlerFor(metrics.Registry, promhttp.HandlerOpts{}))
	t.Cleanup(operatorPort.Close)
	servers := chart["setstore-servers"]
	config, err := yaml.Marshal(fields{"global": fields{"scrape_interval": "2s"}, "scrape_configs": []fields{
		servers.scrapeJob(append(t.podTargets(servers), otherPods...)),
		chart["setstore-operator"].scrapeJob([]fields{{"labels": fields{"namespace": "setstore-system"}, "targets": []string{operatorPort.Listener.Addr().String()}}}),
	}})
	dir := t.TempDir()
	must(t, errors.Join(err, os.WriteFile(filepath.Join(dir, "config.yaml"), config, 0o600)))

	// The pod's loopback address is this test's alone.
	address := net.JoinHostPort(t.pod().Status.PodIP, "19090")
	cmd := exec.CommandContext(t.Context(), "prometheus", "--config.file=config.yaml", "--storage.tsdb.path=data", "--log.level=warn", "--web.listen-address="+address)
	cmd.Dir, cmd.Stderr = dir, os.Stderr
	if err := cmd.Start(); err != nil {
		t.Fatalf("%v: run `make test`, or `apt-get install prometheus`", err)
	}
	t.Cleanup(func() { _ = cmd.Wait() })
	return prometheus(address)
}

// prometheus is the address of one.
type prometheus string

type sample struct {
	Metric map[string]string
	// Value is the time, and the value as text.
	Value [2]any
}

func (p prometheus) query(expression string) ([]sample, error) {
	response, err := http.PostForm("http://"+string(p)+"/api/v1/query", url.Values{"query": {expression}})
	if err != nil {
		return nil, err
	}
	defer func() { _ = response.Body.Close() }()
	var answer struct {
		Error string
		Data  struct{ Result []sample }
	}
	if err = json.NewDecoder(response.Body).Decode(&answer); answer.Error != "" {
		err = errors.New(answer.Error)
	}
	return answer.Data.Result, err
}
