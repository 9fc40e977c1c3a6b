package main

import (
	"fmt"
	"html"
	"math"
	"slices"
	"strings"
)

const (
	chartTitle = "How many times smaller or faster than Redis"

	chartWidth          = 900
	plotLeft, plotRight = 340, 830
	plotTop             = 78
	lineHeight          = 18

	metColour, missedColour, inkColour = "#2b6cb0", "#dd6b20", "#1a202c"
)

// A bar is a ratio and its target, turned so that more is better.
type bar struct {
	title           string
	advantage, goal float64
	met             bool
}

func barsOf(rs results) []bar {
	var bars []bar
	for _, r := range rs {
		ratio, known := r.medianRatio()
		if !known || !r.target.onRatio || ratio <= 0 || math.IsInf(ratio, 0) {
			continue
		}
		b := bar{r.title, ratio, r.target.least, r.verdict() == met}
		if math.IsInf(b.goal, -1) {
			b.advantage, b.goal = 1/ratio, 1/r.target.most
		}
		bars = append(bars, b)
	}
	return bars
}

// canvas draws on a logarithmic axis from least to most.
type canvas struct {
	svg         strings.Builder
	least, most float64
}

func (c *canvas) x(advantage float64) float64 {
	return plotLeft + (plotRight-plotLeft)*math.Log(advantage/c.least)/math.Log(c.most/c.least)
}

func (c *canvas) text(x, y float64, attributes, text string) {
	fmt.Fprintf(&c.svg, "<text x=\"%.1f\" y=\"%.1f\" %s>%s</text>\n", x, y, attributes, html.EscapeString(text))
}

func (c *canvas) rect(x, y, width, height float64, colour string) {
	fmt.Fprintf(&c.svg, "<rect x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%.1f\" fill=\"%s\"/>\n", x, y, width, height, colour)
}

// chart draws, as SVG, the rows whose target is a ratio.
func chart(rs results) string {
	c := &canvas{least: 0.5, most: 10}
	lines := 0
	for _, g := range groups {
		bars := barsOf(rs.in(g))
		for _, b := range bars {
			c.least, c.most = min(c.least, b.advantage), max(c.most, b.advantage, b.goal)
		}
		if len(bars) > 0 {
			lines += len(bars) + 2
		}
	}
	height := float64(plotTop + lines*lineHeight)
	fmt.Fprintf(&c.svg, "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%.0f\" viewBox=\"0 0 %[1]d %.0[2]f\""+
		" font-family=\"sans-serif\" font-size=\"12\" fill=\"%s\">\n", chartWidth, height, inkColour)
	c.rect(0, 0, chartWidth, height, "#ffffff")
	c.heading()
	c.axis(height)
	y := float64(plotTop)
	for _, g := range groups {
		y = c.group(g.title, barsOf(rs.in(g)), y)
	}
	return c.svg.String() + "</svg>\n"
}

func (c *canvas) heading() {
	c.text(12, 26, `font-size="16" font-weight="bold"`, chartTitle)
	for _, key := range []struct {
		x, width      float64
		colour, label string
	}{{12, 14, metColour, "target met"}, {116, 14, missedColour, "target missed"}, {240, 2, inkColour, "target"}} {
		c.rect(key.x, 38, key.width, 12, key.colour)
		c.text(key.x+key.width+6, 48, `text-anchor="start"`, key.label)
	}
}

func (c *canvas) axis(height float64) {
	ticks := []float64{0.01, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000, 10000}
	for _, tick := range slices.DeleteFunc(ticks, func(t float64) bool { return t < c.least || t > c.most }) {
		label, colour := fmt.Sprint(tick, "×"), "#e2e8f0"
		if tick == 1 {
			label, colour = string(redis), "#718096"
		}
		c.rect(c.x(tick)-0.5, plotTop-4, 1, height-plotTop-lineHeight+8, colour)
		c.text(c.x(tick), plotTop-10, `text-anchor="middle"`, label)
	}
}

// group draws from y down, and returns where the next group starts.
func (c *canvas) group(title string, bars []bar, y float64) float64 {
	if len(bars) == 0 {
		return y
	}
	c.text(12, y+13, `font-weight="bold"`, title)
	for _, b := range bars {
		y += lineHeight
		colour := missedColour
		if b.met {
			colour = metColour
		}
		left, right := c.x(min(1, b.advantage)), c.x(max(1, b.advantage))
		c.text(24, y+13, `text-anchor="start"`, b.title)
		c.rect(left, y+3, right-left, 12, colour)
		c.rect(c.x(b.goal)-1, y+1, 2, 16, inkColour)
		c.text(max(right, c.x(b.goal))+6, y+13, `text-anchor="start"`, rounded(b.advantage)+"×")
	}
	return y + 2*lineHeight
}
