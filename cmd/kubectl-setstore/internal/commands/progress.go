package commands

import (
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"golang.org/x/term"
)

const redrawPeriod = 100 * time.Millisecond

// progress keeps one line of the terminal up to date. Anywhere else it writes nothing.
type progress struct {
	to      io.Writer
	label   string
	total   int64
	width   int
	drawn   int
	drawnAt time.Time
}

// progress starts a line that must be cleared. total is zero if it is unknown.
func (a *app) progress(label string, total int64) *progress {
	p := &progress{to: a.ErrOut, label: label, total: total}
	if fd, ok := terminal(a.ErrOut); ok {
		if p.width, _, _ = term.GetSize(fd); p.width == 0 {
			p.width = 80
		}
	}
	return p
}

func (p *progress) set(done int64) {
	switch {
	case p.width == 0 || time.Since(p.drawnAt) < redrawPeriod:
	case p.total > 0:
		p.say(fmt.Sprintf("%s %3d%%", bar(done, p.total), min(100*done/p.total, 100)))
	default:
		p.say(humanize.Comma(done))
	}
}

func (p *progress) say(text string) { p.draw(p.label + " " + text) }

func (p *progress) clear() {
	if p.drawn > 0 {
		p.draw("")
	}
}

// draw uses no escape sequence, so it works on any terminal. A line that wrapped could not be overwritten.
func (p *progress) draw(text string) {
	if p.width == 0 {
		return
	}
	line := []rune(strings.ReplaceAll(printable(text), "\n", " "))
	line = line[:min(len(line), p.width-1)]
	_, _ = fmt.Fprint(p.to, string(line), strings.Repeat(" ", max(p.drawn-len(line), 0)), "\r")
	p.drawn, p.drawnAt = len(line), time.Now()
}
