package textfile

import (
	"bytes"
	"fmt"
	"io"
	"slices"

	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/data"
)

// ReadTable reads CSV or TSV: a key and a member in each row, or with options.Key a member alone.
func ReadTable(from io.Reader, options Options, to data.Sink) (data.Remarks, error) {
	l, err := openLines(from, options)
	if err != nil {
		return data.Remarks{}, err
	}
	shape, err := findLayout(l, options)
	if err != nil {
		return data.Remarks{}, err
	}
	return readRows(l, shape, options, fmt.Sprintf("a table in %s, split at %q", l.encoding, shape.delimiter), to)
}

// ReadList reads a member of options.Key from each line.
func ReadList(from io.Reader, options Options, to data.Sink) (data.Remarks, error) {
	l, err := openLines(from, options)
	if err != nil {
		return data.Remarks{}, err
	}
	return readRows(l, tryLayout(l.head, options, 0), options, "a member a line, in "+l.encoding, to)
}

type table struct {
	rows
	layout
	to      data.Sink
	remarks data.Remarks
	// set is the key of the members that follow, once started.
	set      []byte
	started  bool
	headings [][]byte
	repeats  int
}

func readRows(l *lines, shape layout, options Options, format string, to data.Sink) (data.Remarks, error) {
	t := &table{rows: rows{lines: l, delimiter: shape.delimiter}, layout: shape, to: to, remarks: data.Remarks{Format: format}}
	if options.Key != nil {
		if t.set = []byte(*options.Key); shape.key != noColumn {
			l.failAt(shape.header, "the header has a column of keys, so leave out --key")
		}
	}
	for t.next() {
		if !t.isData() {
			continue
		}
		if err := t.add(); err != nil {
			return t.remarks, err
		}
	}
	if t.header == 0 && t.started && shape.delimiter != 0 {
		t.remarks.Note("No header names a column \"member\", so the first row was taken for data.")
	}
	if t.repeats > 0 {
		t.remarks.Note("Rows that repeat the header were left out: %d.", t.repeats)
	}
	if t.title > 0 && !t.started {
		l.failAt(t.title, "the only row has no member: pass --key for a file of members alone")
	}
	return t.remarks, l.err
}

// isData deals with every row that holds no member.
func (t *table) isData() bool {
	switch {
	case t.line == t.header:
		t.readHeader()
	case t.line < t.header && len(t.cells) >= t.columns && t.misfit(t.cells) == "":
		t.failAt(t.line, "%s could be data, but the header is below it: move the header up, or pass --skip %d", t.shown(), t.header-1)
	case t.line < t.header || t.line == t.title:
		t.remarks.Note("Line %d, %s, was taken for a title.", t.line, t.shown())
	case len(t.headings) > 1 && slices.EqualFunc(t.cells, t.headings, bytes.EqualFold):
		t.repeats++
	case t.misfit(t.cells) != "":
		t.failAt(t.line, "%s %s", t.shown(), t.misfit(t.cells))
	default:
		return true
	}
	return false
}

func (t *table) readHeader() {
	t.remarks.Note("Line %d, %s, was taken for the header.", t.line, t.shown())
	for i, cell := range t.cells {
		t.headings = append(t.headings, bytes.Clone(cell))
		switch alone := t.cells[i : i+1]; {
		case i == t.key || i == t.member:
		case column(alone, "key") != noColumn || column(alone, "member") != noColumn:
			t.failAt(t.line, "the header has a second column %s", data.Quote(cell))
		case len(cell) > 0:
			t.remarks.Note("The column %s was left out.", data.Quote(cell))
		}
	}
}

func (t *table) shown() string { return data.Quote(bytes.Join(t.cells, []byte{t.rows.delimiter})) }

func (t *table) add() error {
	if t.key != noColumn && !bytes.Equal(t.cells[t.key], t.set) {
		t.set, t.started = append(t.set[:0], t.cells[t.key]...), false
	}
	member := t.cells[t.member]
	if max(len(t.set), len(member)) > data.MaxValue {
		return fmt.Errorf("line %d: %w", t.line, data.ErrTooLarge)
	}
	if !t.started {
		t.started = true
		if err := t.to.Set(t.set, data.Part, data.Never); err != nil {
			return err
		}
	}
	return t.to.Member(member, data.Never)
}
