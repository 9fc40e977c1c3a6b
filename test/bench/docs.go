package main

import (
	"fmt"
	"os"
	"path"
	"strings"
)

const (
	pagePath    = "docs/performance.md"
	chartPath   = "docs/performance.svg"
	beginMarker = "<!-- begin results: written by go run ./test/bench -write -->"
	endMarker   = "<!-- end results -->"
)

func writeDocs(rs results, conditions string) error {
	page, err := os.ReadFile(pagePath)
	if err != nil {
		return err
	}
	updated, err := replaceResults(string(page), markdown(rs, conditions))
	if err != nil {
		return err
	}
	if err := os.WriteFile(chartPath, []byte(chart(rs)), 0o644); err != nil {
		return err
	}
	return os.WriteFile(pagePath, []byte(updated), 0o644)
}

func replaceResults(page, text string) (string, error) {
	before, rest, _ := strings.Cut(page, beginMarker)
	_, after, found := strings.Cut(rest, endMarker)
	if !found {
		return "", fmt.Errorf("%s lacks %q followed by %q", pagePath, beginMarker, endMarker)
	}
	return before + beginMarker + "\n\n" + text + "\n" + endMarker + after, nil
}

func markdown(rs results, conditions string) string {
	var text strings.Builder
	fmt.Fprintf(&text, "%s %s\n\n![%s](%s)\n", conditions, rs.summary(), chartTitle, path.Base(chartPath))
	for _, g := range groups {
		fmt.Fprintf(&text, "\n### %s\n\n| | %s |\n|---|--:|--:|--:|--:|---|\n", g.title, strings.Join(columns, " | "))
		for _, r := range rs.in(g) {
			cells := strings.Replace(strings.Join(r.cells(), " | "), missed, "**"+missed+"**", 1)
			fmt.Fprintf(&text, "| %s | %s |\n", r.title, cells)
		}
	}
	return text.String()
}
