package main

import (
	"fmt"
	"os"
	"path"
	"slices"
	"strings"
	"time"
)

const (
	pagePath    = "docs/performance.md"
	chartPath   = "docs/performance.svg"
	beginMarker = "<!-- begin results: written by go run ./test/bench -write -->"
	endMarker   = "<!-- end results -->"
)

// A page is a Markdown file with tables of results between the markers.
type page struct {
	path               string
	head, tables, tail string
	groups             []group
	// rows are all that the page shows: those of this run, and the others with the cells that they had.
	rows results
}

// openPages returns the pages that show any of the rows about to be measured under conditions.
func openPages(measured results, conditions string) ([]page, error) {
	var pages []page
	for file, groups := range groupsByPage() {
		if !slices.ContainsFunc(groups, func(g group) bool { return len(measured.in(g)) > 0 }) {
			continue
		}
		text, err := os.ReadFile(file)
		if err != nil {
			return nil, err
		}
		p := page{path: file, groups: groups}
		if err := p.parse(string(text)); err != nil {
			return nil, err
		}
		if err := p.gather(newResults(allScenarios(1)), measured, conditions); err != nil {
			return nil, err
		}
		pages = append(pages, p)
	}
	return pages, nil
}

func (p *page) parse(text string) error {
	var rest string
	var found bool
	p.head, rest, _ = strings.Cut(text, beginMarker)
	if p.tables, p.tail, found = strings.Cut(rest, endMarker); !found {
		return fmt.Errorf("%s lacks %q followed by %q", p.path, beginMarker, endMarker)
	}
	return nil
}

// gather sets the page's rows. One statement of conditions covers them all, so it must hold for those that are kept.
func (p *page) gather(all, measured results, conditions string) error {
	for _, g := range p.groups {
		for _, r := range all.in(g) {
			if i := measured.index(r.id); i >= 0 {
				r = measured[i]
			} else if r.kept = p.cellsOf(g, r.row); r.kept == nil {
				continue
			} else if !strings.Contains(p.tables, conditions) {
				return fmt.Errorf("the other rows of %s were not measured with %s: measure them too", p.path, conditions)
			}
			p.rows = append(p.rows, r)
		}
	}
	return nil
}

// cellsOf returns what the page shows for a row, or nil.
func (p *page) cellsOf(g group, r row) []string {
	_, table, _ := strings.Cut(p.tables, "\n### "+g.title+"\n")
	table, _, _ = strings.Cut(table, "\n### ")
	_, line, _ := strings.Cut(table, "\n| "+r.title+" | ")
	line, _, _ = strings.Cut(line, " |\n")
	if cells := strings.Split(strings.ReplaceAll(line, "**", ""), " | "); len(cells) == len(columns) {
		return cells
	}
	return nil
}

func (p *page) write(conditions string) error {
	if p.path == pagePath {
		if err := os.WriteFile(chartPath, []byte(chart(p.rows)), 0o644); err != nil {
			return err
		}
	}
	return os.WriteFile(p.path, []byte(p.markdown(conditions, time.Now())), 0o644)
}

func (p *page) markdown(conditions string, now time.Time) string {
	var text strings.Builder
	fmt.Fprintf(&text, "Measured with %s, most recently on %s. %s\n", conditions, now.Format(time.DateOnly), p.rows.summary())
	if p.path == pagePath {
		fmt.Fprintf(&text, "\n![%s](%s)\n", chartTitle, path.Base(chartPath))
	}
	for _, g := range p.groups {
		rows := p.rows.in(g)
		if len(rows) > 0 {
			fmt.Fprintf(&text, "\n### %s\n\n| | %s |\n|---|--:|--:|--:|--:|---|\n", g.title, strings.Join(columns, " | "))
		}
		for _, r := range rows {
			cells := strings.Replace(strings.Join(r.cells(), " | "), missed, "**"+missed+"**", 1)
			fmt.Fprintf(&text, "| %s | %s |\n", r.title, cells)
		}
	}
	return p.head + beginMarker + "\n\n" + text.String() + "\n" + endMarker + p.tail
}
