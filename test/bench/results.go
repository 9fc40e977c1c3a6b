package main

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
)

// A result is a row with its samples.
type result struct {
	row
	samples map[engine][]sample
	// kept is the cells of an earlier run, for a row that this one does not measure.
	kept []string
}

// results are in the order of the report.
type results []result

func newResults(scenarios []scenario) results {
	var all results
	for _, sc := range scenarios {
		for _, st := range sc.steps {
			for _, r := range st.rows {
				all = append(all, result{row: r, samples: map[engine][]sample{}})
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

func (rs results) index(id string) int {
	return slices.IndexFunc(rs, func(r result) bool { return r.id == id })
}

func (rs results) add(id string, e engine, s sample) {
	r := rs[rs.index(id)]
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
	if r.kept != nil {
		ratio, err := strconv.ParseFloat(strings.TrimSuffix(r.kept[ratioColumn], "×"), 64)
		return ratio, err == nil
	}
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
	if r.kept != nil {
		return r.kept[verdictColumn]
	}
	ours, known := r.median(setstore)
	figure := ours.value
	if r.target.onRatio {
		figure, known = r.medianRatio()
	}
	switch {
	case !known || r.target == target{}:
		return unknown
	case r.target.holds(figure):
		return met
	}
	return missed
}

var columns = []string{string(setstore), string(redis), "Ratio", "Target", "Result"}

const ratioColumn, verdictColumn = 2, 4

func (r result) cells() []string {
	if r.kept != nil {
		return r.kept
	}
	cells := []string{unknown, unknown, unknown, r.target.format(r.unit), r.verdict()}
	for i, e := range []engine{setstore, redis} {
		if s, ok := r.median(e); ok {
			cells[i] = r.format(s)
		}
	}
	if ratio, ok := r.medianRatio(); ok {
		cells[ratioColumn] = rounded(ratio) + "×"
	}
	return cells
}

func (rs results) summary() string {
	count := map[string]int{}
	for _, r := range rs {
		if r.target != (target{}) {
			count[r.verdict()]++
		}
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
