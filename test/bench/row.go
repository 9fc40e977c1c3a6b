package main

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// A row is one figure, taken on each engine.
type row struct {
	// id starts with the name of one of groups and a slash.
	id, title string
	unit      string
	// aside is the format of a second figure that explains the first, if there is one.
	aside  string
	ratio  func(ours, theirs float64) float64
	target target
}

// A sample is one measurement of a row.
type sample struct{ value, aside float64 }

func oursOverRedis(ours, theirs float64) float64 { return ours / theirs }
func redisOverOurs(ours, theirs float64) float64 { return theirs / ours }

type group struct{ name, title string }

var setGroups = []group{
	{"memory", "Resident memory"},
	{"counted", "Memory that the server counts, against resident memory"},
	{"returned", "Memory returned after deletes"},
	{"pipelined", "Commands in pipelines of 32"},
	{"unpipelined", "Commands without pipelines"},
	{"algebra", "Algebra on two sets of 1M"},
	{"lopsided", "SINTER of 100 members and 10M"},
	{"listing", "Listing a set of 1M"},
	{"stall", "A second client's wait, 99.9th percentile"},
	{"tenfold", "Cost of each member at 10M, against 1M"},
}

func (g group) has(r row) bool { return strings.HasPrefix(r.id, g.name+"/") }

// A target bounds SetStore's figure, or its ratio to Redis's. The zero value is no target.
type target struct {
	least, most float64
	onRatio     bool
}

func between(least, most float64) target { return target{least: least, most: most} }
func atMost(most float64) target         { return between(math.Inf(-1), most) }
func atLeast(least float64) target       { return between(least, math.Inf(1)) }
func ratioAtMost(most float64) target    { return target{math.Inf(-1), most, true} }
func ratioAtLeast(least float64) target  { return target{least, math.Inf(1), true} }

func (t target) holds(figure float64) bool { return t.least <= figure && figure <= t.most }

func (t target) format(unit string) string {
	if t.onRatio {
		unit = "×"
	}
	switch {
	case t == target{}:
		return unknown
	case math.IsInf(t.least, -1):
		return withUnit(fmt.Sprint("≤ ", t.most), unit)
	case math.IsInf(t.most, 1):
		return withUnit(fmt.Sprint("≥ ", t.least), unit)
	}
	return withUnit(fmt.Sprint(t.least, " to ", t.most), unit)
}

func (r row) format(s sample) string {
	text := withUnit(rounded(s.value), r.unit)
	if r.aside != "" {
		text += " (" + fmt.Sprintf(r.aside, rounded(s.aside)) + ")"
	}
	return text
}

func withUnit(number, unit string) string {
	if unit == "×" || unit == "%" {
		return number + unit
	}
	return number + " " + unit
}

// rounded keeps three significant digits, and all those before the point.
func rounded(x float64) string {
	decimals := 0
	for limit := 100.0; math.Abs(x) < limit && x != 0 && decimals < 4; limit /= 10 {
		decimals++
	}
	return strconv.FormatFloat(x, 'f', decimals, 64)
}
