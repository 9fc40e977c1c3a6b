package textfile

import (
	"bytes"
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
)

const (
	delimiters = ",;\t|"
	// headRows is how many rows decide the layout, and so how far down a header may be.
	headRows = 50
	noColumn = -1
)

// layout is where a table has its keys and members.
type layout struct {
	delimiter   byte
	key, member int
	// columns is the most cells that a row may have.
	columns int
	// header and title are the lines of those rows, or zero.
	header, title int
	// fitting counts the rows of the head that the layout reads, up to the first that it does not.
	fitting int
	// fitsAll is set if that is all of them.
	fitsAll bool
	// splitsAll is set if the head has rows, and the delimiter is in each.
	splitsAll bool
}

var excelHint = regexp.MustCompile(`^\x{feff}?"?sep=([,;\t|])"?(\r\n|\r|\n)`)

// findLayout tries each delimiter on the start of a table.
func findLayout(l *lines, options Options) (layout, error) {
	if hint := excelHint.FindSubmatch(l.head); hint != nil && options.Skip == 0 {
		options.Delimiter, options.Skip = cmp.Or(options.Delimiter, hint[1][0]), 1
		l.next()
	}
	if options.Delimiter != 0 {
		return tryLayout(l.head, options, options.Delimiter), nil
	}
	best := tryLayout(l.head, options, cmp.Or(options.Usual, ','))
	if options.Usual != 0 && best.fitsAll && (best.header > 0 || options.Key == nil) {
		return best, nil
	}
	var rival layout
	for _, delimiter := range []byte(delimiters) {
		other := tryLayout(l.head, options, delimiter)
		if delimiter == best.delimiter {
			continue
		}
		// A single column shows no delimiter, so only a header can speak for one.
		if options.Key != nil && other.header == 0 {
			if other.splitsAll && best.header == 0 {
				rival = other
			}
			continue
		}
		if order := compareLayouts(other, best); order > 0 {
			best, rival = other, layout{}
		} else if order == 0 {
			rival = other
		}
	}
	if options.Key != nil && rival.splitsAll && best.header == 0 {
		return best, fmt.Errorf("line %d: every row has %s in it: pass --delimiter if that separates cells, or else --format lines",
			options.Skip+1, strconv.QuoteRune(rune(rival.delimiter)))
	}
	if rival.fitsAll && rival.fitting > 0 && best.header == 0 {
		return best, fmt.Errorf("line %d: both %s and %s split the rows in two: choose with --delimiter", options.Skip+1,
			strconv.QuoteRune(rune(best.delimiter)), strconv.QuoteRune(rune(rival.delimiter)))
	}
	return best, nil
}

func compareLayouts(a, b layout) int {
	return cmp.Or(cmp.Compare(min(a.header, 1), min(b.header, 1)), cmp.Compare(a.fitting, b.fitting))
}

func tryLayout(head []byte, options Options, delimiter byte) layout {
	open := func() *rows {
		return &rows{lines: newLines(bytes.NewReader(head), options.Skip, "UTF-8"), delimiter: delimiter}
	}
	found := layout{delimiter: delimiter, key: 0, member: 1, columns: 2}
	if options.Key != nil {
		found.key, found.member, found.columns = noColumn, 0, 1
	}
	found.findHeader(open(), options.Key == nil)
	found.splitsAll = splitsAll(open())
	r := open()
	for found.fitting < headRows && r.next() {
		if r.line <= max(found.header, found.title) {
			continue
		}
		if found.misfit(r.cells) != "" {
			return found
		}
		found.fitting++
	}
	found.fitsAll = r.err == nil
	return found
}

func splitsAll(r *rows) bool {
	seen := 0
	for ; seen < headRows && r.next(); seen++ {
		if r.width == 1 {
			return false
		}
	}
	return seen > 0
}

// findHeader looks for the row that names the columns. Without one, a first row with no delimiter is a title.
func (l *layout) findHeader(r *rows, needsKey bool) {
	for seen := 0; seen < headRows && r.next(); seen++ {
		if seen == 0 && needsKey && r.width == 1 {
			l.title = r.line
		}
		key, member := column(r.cells, "key"), column(r.cells, "member")
		// Further down in a plain list, "member" is a member.
		isListed := !needsKey && len(r.cells) == 1 && seen > 0
		if member != noColumn && (key != noColumn || !needsKey) && !isListed {
			l.key, l.member, l.columns, l.header, l.title = key, member, len(r.cells), r.line, 0
			return
		}
	}
}

// column finds a heading in any letter case, singular or plural.
func column(cells [][]byte, name string) int {
	return slices.IndexFunc(cells, func(cell []byte) bool {
		cell = bytes.TrimSpace(cell)
		return bytes.EqualFold(cell, []byte(name)) || bytes.EqualFold(cell, []byte(name+"s"))
	})
}

// misfit says why a row does not fit, if it does not.
func (l *layout) misfit(cells [][]byte) string {
	switch {
	case len(cells) > l.columns && slices.ContainsFunc(cells[l.columns:], func(cell []byte) bool { return len(cell) > 0 }):
		return fmt.Sprintf("has %d cells, not %d: quote a cell that holds the delimiter, or name the columns key and member in a header", len(cells), l.columns)
	case l.member >= len(cells) || cells[l.member] == nil:
		return "has no member: pass --key for a file of members alone, or --skip for lines above the table"
	case l.key != noColumn && (l.key >= len(cells) || cells[l.key] == nil):
		return "has no key"
	}
	return ""
}
