package textfile

import (
	"bytes"
	"slices"

	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/data"
)

// maxCells is the width of a spreadsheet.
const maxCells = 16384

// rows splits lines into cells. Unlike encoding/csv it tells quoted cells from bare ones: only those
// lose the white space around them, and only a quoted one can hold an empty string.
type rows struct {
	*lines
	// delimiter is zero where a whole line is one cell, and quotes mean nothing.
	delimiter byte
	// cells is the current row, less the blank cells at its end. A blank cell is nil.
	cells [][]byte
	// line is where the row starts, and width is its number of cells, blank or not.
	line, width int
	text        []byte
}

// next reads the next row that is not blank.
func (r *rows) next() bool {
	for {
		line, ok := r.lines.next()
		if !ok {
			return false
		}
		r.line, r.cells, r.text = r.number, r.cells[:0], r.text[:0]
		if r.delimiter == 0 {
			r.cells = append(r.cells, bare(line))
		} else if r.split(line); r.err != nil {
			return false
		}
		for r.width = len(r.cells); len(r.cells) > 0 && r.cells[len(r.cells)-1] == nil; {
			r.cells = r.cells[:len(r.cells)-1]
		}
		// Some programs quote every cell, even in an empty row.
		if slices.ContainsFunc(r.cells, func(cell []byte) bool { return len(cell) > 0 }) {
			return true
		}
	}
}

func bare(cell []byte) []byte {
	if cell = bytes.TrimSpace(cell); len(cell) == 0 {
		return nil
	}
	return cell
}

func (r *rows) split(line []byte) {
	// A quoted cell can go on in the next line, which overwrites this one.
	hasQuotes := bytes.IndexByte(line, '"') >= 0
	for more := true; more && r.err == nil; {
		var cell []byte
		if hasQuotes && bytes.HasPrefix(bytes.TrimLeft(line, " "), []byte(`"`)) {
			cell, line, more = r.quoted(line[bytes.IndexByte(line, '"')+1:])
		} else {
			cell, line, more = bytes.Cut(line, []byte{r.delimiter})
			if cell = bare(cell); hasQuotes && cell != nil {
				cell = r.keep(len(r.text), cell)
			}
		}
		if r.cells = append(r.cells, cell); len(r.cells) > maxCells {
			r.failAt(r.line, "the row has more than %d cells", maxCells)
		}
	}
}

// keep appends to the row's own text, and returns that from start on.
func (r *rows) keep(start int, more []byte) []byte {
	if r.text = append(r.text, more...); len(r.text) == start {
		return []byte{}
	}
	return r.text[start:]
}

// quoted reads a cell from after its opening quote.
func (r *rows) quoted(line []byte) (cell, rest []byte, more bool) {
	for start := len(r.text); ; {
		before, after, found := bytes.Cut(line, []byte(`"`))
		cell = r.keep(start, before)
		switch {
		case !found:
			r.text = append(r.text, r.ending...)
			if line, found = r.lines.next(); !found || len(r.text) > data.MaxValue {
				r.failAt(r.line, "a quote opens here and is not closed")
				return nil, nil, false
			}
		case bytes.HasPrefix(after, []byte(`"`)):
			r.text, line = append(r.text, '"'), after[1:]
		default:
			stray, rest, more := bytes.Cut(after, []byte{r.delimiter})
			if bare(stray) != nil {
				r.fail("%s follows a closing quote: inside quotes, write a quote twice", data.Quote(stray))
			}
			return cell, rest, more
		}
	}
}
