package controllers_test

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// dashboardQueries returns those of the variables, and then those of the panels.
func (t *tenant) dashboardQueries(text string) (queries []string) {
	var dashboard struct {
		Templating struct{ List []struct{ Query string } }
		Panels     []struct{ Targets []struct{ Expr string } }
	}
	must(t, json.Unmarshal([]byte(text), &dashboard))
	for _, variable := range dashboard.Templating.List {
		if parts := regexp.MustCompile(`^label_values\((.*), (\w+)\)$`).FindStringSubmatch(variable.Query); parts != nil {
			queries = append(queries, fmt.Sprintf(`count by (%s) (%s)`, parts[2], parts[1]))
		}
	}
	for _, panel := range dashboard.Panels {
		for _, target := range panel.Targets {
			queries = append(queries, target.Expr)
		}
	}
	if len(queries) <= len(dashboard.Panels) {
		t.Fatal("the dashboard has only these queries:", queries)
	}
	return queries
}

func TestPrometheusAnswersTheDashboardAndTheAlerts(test *testing.T) {
	t := parallelTenant(test)
	chart := t.renderMonitoring()
	t.startStore("replicas: 3", `cardinalities: {interval: 1s, watch: [vip, "a\"b\\*"]}`, `snapshots: {schedule: "0 0 29 2 *"}`)
	t.await("Degraded=False/Healthy")
	taken := t.takeSnapshot("first").Status.TakenAt
	server := t.startPrometheus(chart,
		t.foreignImage("impostor", "setstore_operator_stores 1\nsetstore_ready{namespace=\"victim\"} 1"),
		t.foreignImage("verbose", `setstore_ready{padding="`+strings.Repeat("x", 1000)+`"} 1`))

	variables := strings.NewReplacer("$namespace", t.namespace, "$store", "acme", "$__rate_interval", "5m",
		"$acme", fmt.Sprintf(`{namespace=%q, store="acme"}`, t.namespace))
	meanwhile := func() {}
	expect := func(queries ...string) {
		t.Helper()
		for _, query := range queries {
			t.eventually("an answer to "+query, func() (bool, any) {
				meanwhile()
				samples, err := server.query(variables.Replace(query))
				return slices.ContainsFunc(samples, func(s sample) bool { return s.Value[1] != "NaN" }), fmt.Sprint(samples, err)
			})
		}
	}
	expect("setstore_store_unsaved_write_age_seconds$acme == 0", "setstore_store_snapshot_overdue_seconds$acme == 0",
		fmt.Sprint("setstore_store_last_snapshot_timestamp_seconds$acme == ", taken.Unix()),
		`setstore_store_watched_members{namespace="$namespace", pattern="vip"} == 2`,
		`setstore_store_watched_sets{namespace="$namespace", pattern="a\"b\\*"} == 0`,
		"setstore_store_ready_replicas$acme == 3 and setstore_store_replicas$acme == 3",
		"count(setstore_set_members$acme == 2) == 3", "sum(setstore_is_leader$acme) == 1", "count(setstore_peer_lag_entries$acme) == 2")
	// No tenant speaks for another namespace, hides that the operator is down, or makes up labels of any size.
	expect(`setstore_ready{namespace="foreign", pod="impostor"} unless on (pod) setstore_operator_stores`,
		`up{pod="verbose"} == 0 and scrape_samples_scraped > 0`)

	writer := t.connect()
	meanwhile = func() {
		// An election may fail either, and the next round makes up for it.
		writer.SAdd(t.Context(), "more", rand.Text())
		writer.Do(t.Context(), "SADD")
	}
	expect("setstore_store_unsaved_write_age_seconds$acme > 0")
	expect(t.dashboardQueries(chart["setstore-dashboard"].Data["setstore.json"])...)

	meanwhile = func() {}
	for _, rule := range chart["setstore"].Spec.Groups[0].Rules {
		expect(regexp.MustCompile(`setstore_\w+`).FindAllString(rule.Expr, -1)...)
	}
	t.expectDocumented(server)
}

func (t *tenant) expectDocumented(server prometheus) {
	docs, err := os.ReadFile("../docs/monitoring.md")
	must(t, err)
	samples, err := server.query(`count by (__name__) ({__name__=~"setstore_.+"})`)
	must(t, err)
	for _, s := range samples {
		name := regexp.MustCompile(`^setstore_(store_)?|_(bucket|sum|count)$`).ReplaceAllString(s.Metric["__name__"], "")
		if !strings.Contains(string(docs), "`"+name+"`") && !strings.Contains(string(docs), "`setstore_"+name+"`") {
			t.Error("docs/monitoring.md does not list", s.Metric["__name__"])
		}
	}
}
