package main

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
)

// A result is a row with its samples.
type result struct {
	row
	samples map[engine][]sample
}

// results are in the order of the report.
type results []result

func newResults(scenarios []scenario) results {
	var all results
	for _, sc := range scenarios {
		for _, st := range sc.steps {
			for _, r := range st.rows {
				all = append(all, result{r, map[engine][]sample{}})
			}
		}
	}
	var ordered results
	for _, g := range groups {
		ordered = append(ordered, all.in(g)...)
	}
	return ordered
}

func (rs results) in(g group) results {
	return slices.DeleteFunc(slices.Clone(rs), func(r result) bool { return !g.has(r.row) })
}

func (rs results) add(id string, e engine, s sample) {
	r := rs[slices.IndexFunc(rs, func(r result) bool { return r.id == id })]
	r.samples[e] = append(r.samples[e], s)
}

func (r result) median(e engine) (sample, bool) {
	var values, asides []float64
	for _, s := range r.samples[e] {
		values, asides = append(values, s.value), append(asides, s.aside)
	}
	if len(values) == 0 {
		return sample{}, false
	}
	return sample{median(values), median(asides)}, true
}

func (r result) medianRatio() (float64, bool) {
	ours, haveOurs := r.median(setstore)
	theirs, haveTheirs := r.median(redis)
	if r.ratio == nil || !haveOurs || !haveTheirs {
		return 0, false
	}
	return r.ratio(ours.value, theirs.value), true
}

const (
	met     = "met"
	missed  = "missed"
	unknown = "-"
)

func (r result) verdict() string {
	ours, known := r.median(setstore)
	figure := ours.value
	if r.target.onRatio {
		figure, known = r.medianRatio()
	}
	switch {
	case !known:
		return unknown
	case r.target.holds(figure):
		return met
	}
	return missed
}

var columns = []string{string(setstore), string(redis), "Ratio", "Target", "Result"}

func (r result) cells() []string {
	cells := []string{unknown, unknown, unknown, r.target.format(r.unit), r.verdict()}
	for i, e := range []engine{setstore, redis} {
		if s, ok := r.median(e); ok {
			cells[i] = r.format(s)
		}
	}
	if ratio, ok := r.medianRatio(); ok {
		cells[2] = rounded(ratio) + "×"
	}
	return cells
}

func (rs results) summary() string {
	count := map[string]int{}
	for _, r := range rs {
		count[r.verdict()]++
	}
	text := fmt.Sprintf("Targets: %d met, %d missed", count[met], count[missed])
	if count[unknown] > 0 {
		text += fmt.Sprintf(", %d not judged", count[unknown])
	}
	return text + "."
}

func (rs results) print(w io.Writer) error {
	var text strings.Builder
	for _, g := range groups {
		rows := rs.in(g)
		if len(rows) > 0 {
			fmt.Fprintf(&text, "\n%s\n\t%s\n", g.title, strings.Join(columns, "\t"))
		}
		for _, r := range rows {
			fmt.Fprintf(&text, "  %s\t%s\n", r.id, strings.Join(r.cells(), "\t"))
		}
	}
	return printAligned(w, text.String()+"\n"+rs.summary()+"\n")
}

func (rs results) printIDs(w io.Writer) error {
	var text strings.Builder
	for _, r := range rs {
		fmt.Fprintf(&text, "%s\t%s\n", r.id, r.title)
	}
	return printAligned(w, text.String())
}

func printAligned(w io.Writer, text string) error {
	table := tabwriter.NewWriter(w, 0, 0, 3, ' ', 0)
	if _, err := io.WriteString(table, text); err != nil {
		return err
	}
	return table.Flush()
}
