package install

import (
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"sigs.k8s.io/yaml"

	"github.com/setstore/setstore/test/internal/servertest"
)

const (
	allMonitoring = "monitoring: {podMonitor: true, prometheusRule: true, dashboard: true, labels: {release: watch}}\n"
	runbooks      = "https://github.com/setstore/setstore/blob/main/docs/monitoring.md#"
)

func TestMonitoringObjects(t *testing.T) {
	sh := newShell(t)
	plain, got := objects(t, sh.render(operatorChart, "namespaces: [shop]")), objects(t, sh.render(operatorChart, allMonitoring+"namespaces: [shop]"))
	added := slices.DeleteFunc(slices.Sorted(maps.Keys(got)), func(name string) bool { return plain[name] != nil })
	want := objects(t, `
kind: ConfigMap
metadata: {name: setstore-dashboard, labels: {release: watch, grafana_dashboard: "1"}}
---
kind: PodMonitor
metadata: {name: setstore-operator, labels: {release: watch}}
spec: {podMetricsEndpoints: [{port: metrics, honorLabels: true}]}
---
kind: PodMonitor
metadata: {name: setstore-servers, labels: {release: watch}}
spec: {namespaceSelector: {matchNames: [shop]}}
---
kind: PrometheusRule
metadata: {name: setstore, namespace: setstore-system, labels: {release: watch}}
`)
	if !slices.Equal(added, slices.Sorted(maps.Keys(want))) {
		t.Fatal("monitoring adds", added)
	}
	for name := range want {
		contains(t, name, got[name].Object, want[name].Object)
	}
	for values, served := range map[string]bool{"": false, "monitoring: {metrics: true}": true, "monitoring: {podMonitor: true}": true} {
		manifest := sh.render(operatorChart, values)
		if strings.Contains(manifest, "--metrics-bind-address=:8080") != served || strings.Contains(manifest, "containerPort: 8080") != served {
			t.Errorf("with %q, the operator's metrics should be served: %v", values, served)
		}
	}
}

// alertCase has a value for each minute of each series. Two hours on, the alert fires for acme, and not for its neighbours.
type alertCase struct {
	Series  map[string]string
	Labels  map[string]string
	Summary string
}

func (c alertCase) forPromtool(alert string) map[string]any {
	var series []any
	for name, values := range c.Series {
		series = append(series, map[string]any{"series": strings.Replace(name, "{", `{namespace="shop", `, 1), "values": values})
	}
	annotations := map[string]string{"summary": c.Summary, "runbook_url": runbooks + strings.ToLower(alert)}
	return map[string]any{"name": alert, "interval": "1m", "input_series": series, "alert_rule_test": []any{
		map[string]any{"alertname": alert, "eval_time": "0m"},
		map[string]any{"alertname": alert, "eval_time": "2h", "exp_alerts": []any{map[string]any{"exp_labels": c.Labels, "exp_annotations": annotations}}},
	}}
}

func TestEveryAlertFiresAndSaysWhatToDo(t *testing.T) {
	sh := newShell(t)
	read := func(path string) string {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		return string(data)
	}
	write := func(name string, value any) string {
		data, err := yaml.Marshal(value)
		if err != nil {
			t.Fatal(err)
		}
		return sh.write(name, string(data))
	}
	var cases map[string]alertCase
	if err := yaml.UnmarshalStrict([]byte(read("testdata/alerts.yaml")), &cases); err != nil {
		t.Fatal(err)
	}
	rules := write("rules.yaml", objects(t, sh.render(operatorChart, allMonitoring))["PrometheusRule/setstore"].Object["spec"])
	if count := strings.Count(read(rules), "alert: "); count != len(cases) {
		t.Errorf("there are %d alerts and %d cases", count, len(cases))
	}
	var tests []any
	for alert, c := range cases {
		if tests = append(tests, c.forPromtool(alert)); !strings.Contains(read("../../docs/monitoring.md"), "\n### "+alert+"\n") {
			t.Error("docs/monitoring.md has no section on", alert)
		}
	}
	promtool := servertest.Tool(t, "promtool", "prometheus")
	sh.run(promtool, "check", "rules", rules)
	sh.run(promtool, "test", "rules", write("tests.yaml", map[string]any{"rule_files": []string{rules}, "tests": tests}))
}
