package main

import (
	"context"
	"encoding/xml"
	"errors"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"
)

func measured(r row, ours, theirs []float64) results {
	rs := newResults([]scenario{{steps: []step{{rows: []row{r}}}}})
	for e, values := range map[engine][]float64{setstore: ours, redis: theirs} {
		for _, value := range values {
			rs.add(r.id, e, sample{value, 2 * value})
		}
	}
	return rs
}

var (
	sizeRow = row{id: "memory/x", title: "a < b", unit: "B", ratio: oursOverRedis, target: ratioAtMost(0.25)}
	timeRow = algebraRow(shortStrings, "SINTERCARD")
)

func TestRowsAreJudgedOnMedians(t *testing.T) {
	counted := row{id: "counted/x", unit: "%", target: between(80, 120)}
	for _, c := range []struct {
		row          row
		ours, theirs []float64
		want         string
	}{
		{sizeRow, []float64{20, 900, 10}, []float64{70, 90}, "20.0 B|80.0 B|0.250×|≤ 0.25×|met"},
		{sizeRow, []float64{21}, []float64{80}, "21.0 B|80.0 B|0.263×|≤ 0.25×|missed"},
		{sizeRow, []float64{20}, nil, "20.0 B|-|-|≤ 0.25×|-"},
		{timeRow, []float64{400}, []float64{1200}, "400 ms|1200 ms|3.00×|≥ 3×|met"},
		{timeRow, []float64{1200}, []float64{400}, "1200 ms|400 ms|0.333×|≥ 3×|missed"},
		{stallRow("x", ""), []float64{11}, nil, "11.0 ms (max 22.0)|-|-|≤ 10 ms|missed"},
		{counted, []float64{79}, []float64{100}, "79.0%|100%|-|80 to 120%|missed"},
		{counted, nil, []float64{100}, "-|100%|-|80 to 120%|-"},
	} {
		if got := strings.Join(measured(c.row, c.ours, c.theirs)[0].cells(), "|"); got != c.want {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}

func TestEveryRowIsReportedUnderAnIDOfItsOwn(t *testing.T) {
	scenarios := allScenarios(1)
	rows, ids := 0, map[string]bool{}
	for _, sc := range scenarios {
		for _, st := range sc.steps {
			rows += len(st.rows)
		}
	}
	for _, r := range newResults(scenarios) {
		ids[r.id] = true
	}
	if len(ids) != rows {
		t.Errorf("%d ids are reported for %d rows", len(ids), rows)
	}
}

func TestOnlySelectsStepsAndTheirScenarios(t *testing.T) {
	selected := selectSteps(allScenarios(1), regexp.MustCompile("^pipelined/sync"))
	if rs := newResults(selected); len(selected) != 1 || !selected[0].sync || len(rs) != 1 || rs[0].id != "pipelined/sync/sadd" {
		t.Errorf("selected %d scenarios with rows %v", len(selected), rs)
	}
}

func TestChartTurnsRatiosSoThatMoreIsBetter(t *testing.T) {
	rs := slices.Concat(measured(sizeRow, []float64{10}, []float64{80}), measured(timeRow, []float64{8}, []float64{2}))
	if got, want := barsOf(rs), []bar{{sizeRow.title, 8, 4, true}, {timeRow.title, 0.25, 3, false}}; !slices.Equal(got, want) {
		t.Errorf("bars %v, want %v", got, want)
	}
	var svg struct {
		Texts []string `xml:"text"`
	}
	if err := xml.Unmarshal([]byte(chart(rs)), &svg); err != nil || !slices.Contains(svg.Texts, sizeRow.title) {
		t.Errorf("the chart's texts are %q (%v)", svg.Texts, err)
	}
}

func TestWritingKeepsTheRowsThatWereNotMeasured(t *testing.T) {
	rewrite := func(text, conditions string, rs results) (string, error) {
		p := page{groups: setGroups}
		all := newResults([]scenario{{steps: []step{{rows: []row{sizeRow, timeRow}}}}})
		err := errors.Join(p.parse(text), p.gather(all, rs, conditions))
		return p.markdown(conditions, time.Time{}), err
	}
	large, slow, fast := measured(sizeRow, []float64{40}, []float64{80}), measured(timeRow, []float64{8}, []float64{2}), measured(timeRow, []float64{1}, []float64{4})
	const empty = "head\n" + beginMarker + endMarker + "\ntail"
	before, err1 := rewrite(empty, "two cores", slices.Concat(large, slow))
	want, err2 := rewrite(empty, "two cores", slices.Concat(large, fast))
	got, err3 := rewrite(before, "two cores", fast)
	if err := errors.Join(err1, err2, err3); err != nil || got != want || !strings.HasPrefix(got, "head\n") || !strings.HasSuffix(got, "\ntail") {
		t.Errorf("got %s (%v), want %s", got, err, want)
	}
	if !strings.Contains(got, "| a < b | 40.0 B | 80.0 B | 0.500× | ≤ 0.25× | **missed** |") || !strings.Contains(got, "1 met, 1 missed") {
		t.Errorf("the kept row is not in %s", got)
	}
	if _, err := rewrite(before, "four cores", fast); err == nil {
		t.Error("rows of two machines share a page")
	}
	if _, err := rewrite(endMarker+beginMarker, "two cores", fast); err == nil {
		t.Error("markers in the wrong order pass")
	}
}

func TestEveryPageHasAPlaceForResults(t *testing.T) {
	for file := range groupsByPage() {
		text, err := os.ReadFile("../../" + file)
		if err := errors.Join(err, (&page{path: file}).parse(string(text))); err != nil {
			t.Error(err)
		}
	}
}

func TestRegisteredStepRunsWithoutServers(t *testing.T) {
	oldSuites, oldGroups := suites, groups
	defer func() { suites, groups = oldSuites, oldGroups }()
	alone := step{rows: []row{{id: "extra/x", unit: "s"}}, repeat: true, run: func(_ context.Context, _ *lab, e engine) ([]sample, error) {
		return map[engine][]sample{setstore: {{value: 7}}}[e], nil
	}}
	register(suite{groups: []group{{"extra", "Extra"}}, scenarios: func(scale) []scenario { return []scenario{{steps: []step{alone}}} }})

	scenarios := selectSteps(allScenarios(1), regexp.MustCompile("^extra/"))
	rs, l := newResults(scenarios), lab{options: options{engines: []engine{setstore, redis}, runs: 2, loads: 1}}
	err := l.runAll(t.Context(), scenarios, rs)
	if got := strings.Join(rs[0].cells(), "|"); err != nil || got != "7.00 s|-|-|-|-" || len(rs[0].samples[setstore]) != 2 {
		t.Errorf("got %s from %v (%v)", got, rs[0].samples, err)
	}
}
