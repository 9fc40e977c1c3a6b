package main

import "slices"

// A suite is a topic: its scenarios, the groups of their rows, and the page that shows them.
type suite struct {
	// page is a Markdown file that holds beginMarker and endMarker. Suites may share one.
	page      string
	groups    []group
	scenarios func(scale) []scenario
}

var (
	suites = []suite{{page: pagePath, groups: setGroups, scenarios: setScenarios}}
	// groups are those of all suites, in the order of the report.
	groups = slices.Clone(setGroups)
)

// register adds a suite. The file that defines one calls it from init.
func register(s suite) {
	suites, groups = append(suites, s), append(groups, s.groups...)
}

func setScenarios(sc scale) []scenario {
	return slices.Concat(memoryScenarios(sc), throughputScenarios(sc), algebraScenarios(sc), hugeScenarios(sc))
}

func allScenarios(sc scale) []scenario {
	var all []scenario
	for _, s := range suites {
		all = append(all, s.scenarios(sc)...)
	}
	return all
}

// groupsByPage returns the groups that each page shows.
func groupsByPage() map[string][]group {
	pages := map[string][]group{}
	for _, s := range suites {
		pages[s.page] = append(pages[s.page], s.groups...)
	}
	return pages
}
