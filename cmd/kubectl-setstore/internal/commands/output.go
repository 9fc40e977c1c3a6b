package commands

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/dustin/go-humanize"
	"golang.org/x/term"
	"k8s.io/apimachinery/pkg/util/duration"
)

// page is text for people. Cells that end in a tab are aligned.
type page struct{ strings.Builder }

func (p *page) line(format string, args ...any) {
	_, _ = fmt.Fprintf(p, format+"\n", args...)
}

// print writes value as JSON if that was asked for, and else what describe makes of it.
func (a *app) print(to io.Writer, value any, describe func(*page)) error {
	if a.output == "json" {
		encoder := json.NewEncoder(to)
		encoder.SetIndent("", "  ")
		encoder.SetEscapeHTML(false)
		return encoder.Encode(value)
	}
	var p page
	describe(&p)
	aligned := tabwriter.NewWriter(to, 0, 0, 2, ' ', 0)
	if _, err := io.WriteString(aligned, printable(p.String())); err != nil {
		return err
	}
	return aligned.Flush()
}

func (a *app) warn(format string, args ...any) {
	_, _ = fmt.Fprintln(a.ErrOut, printable(fmt.Sprintf(format, args...)))
}

// printable keeps text from a cluster or a server from controlling the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if r == '\n' || r == '\t' || strconv.IsGraphic(r) {
			return r
		}
		return '?'
	}, text)
}

// terminal returns the descriptor of a stream that is a terminal.
func terminal(stream any) (int, bool) {
	file, ok := stream.(*os.File)
	if !ok {
		return 0, false
	}
	return int(file.Fd()), term.IsTerminal(int(file.Fd()))
}

func isTerminal(stream any) bool {
	_, is := terminal(stream)
	return is
}

const barWidth = 24

// bar draws a share, and shows any above zero.
func bar(part, whole int64) string {
	filled := 0
	if part > 0 && whole > 0 {
		filled = min(max(int(barWidth*float64(part)/float64(whole)), 1), barWidth)
	}
	return strings.Repeat("█", filled) + strings.Repeat("░", barWidth-filled)
}

func plural(n int64, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return humanize.Comma(n) + " " + noun
}

func byteSize(n int64) string { return humanize.IBytes(uint64(n)) }

func ago(t time.Time) string { return duration.HumanDuration(time.Since(t)) + " ago" }
