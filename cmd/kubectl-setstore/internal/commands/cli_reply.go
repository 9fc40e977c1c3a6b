package commands

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/textfile"
	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/wire"
)

type replyStyle int

const (
	styleForPeople replyStyle = iota
	styleRaw
	styleJSON
)

// replyPrinter prints a reply while it arrives, so that SMEMBERS of any size takes constant memory.
type replyPrinter struct {
	conn  *wire.Conn
	out   *bufio.Writer
	warn  func(format string, args ...any)
	style replyStyle
	// refused is set by an error reply, at any depth.
	refused bool
}

// write leaves errors to the final flush.
func (p *replyPrinter) write(text string) { _, _ = p.out.WriteString(text) }

func (p *replyPrinter) print() error {
	err := p.next("")
	if err == nil && p.style == styleJSON {
		p.write("\n")
	}
	return err
}

func (p *replyPrinter) next(indent string) error {
	value, err := p.conn.Next()
	if refusal, ok := errors.AsType[wire.Refusal](err); ok {
		p.refusal(refusal)
		return nil
	}
	switch {
	case err != nil:
		return err
	case value.Kind == wire.Push:
		if err := p.conn.Skip(value); err != nil {
			return err
		}
		return p.next(indent)
	case value.Kind == wire.Array:
		return p.array(value.N, indent)
	}
	p.scalar(value, indent == "")
	return nil
}

func (p *replyPrinter) refusal(refusal wire.Refusal) {
	switch p.refused = true; p.style {
	case styleForPeople:
		p.write("(error) " + printable(string(refusal)) + "\n")
	case styleRaw:
		p.warn("(error) %s", refusal)
	case styleJSON:
		p.write(`{"error":` + string(textfile.AppendJSON(nil, []byte(refusal))) + "}")
	}
}

func (p *replyPrinter) array(size int64, indent string) error {
	if p.style == styleJSON {
		p.write("[")
		defer p.write("]")
	} else if size == 0 && p.style == styleForPeople {
		p.write("(empty array)\n")
	}
	width := len(strconv.FormatInt(size, 10))
	inner := indent + strings.Repeat(" ", width+len(") "))
	for i := range size {
		switch {
		case p.style == styleJSON && i > 0:
			p.write(",")
		case p.style == styleForPeople && i > 0:
			p.write(fmt.Sprintf("%s%*d) ", indent, width, i+1))
		case p.style == styleForPeople:
			p.write(fmt.Sprintf("%*d) ", width, 1))
		}
		if err := p.next(inner); err != nil {
			return err
		}
	}
	return nil
}

func (p *replyPrinter) scalar(value wire.Value, alone bool) {
	if value.Kind == wire.Integer {
		value.Text = strconv.AppendInt(nil, value.N, 10)
	}
	switch {
	case p.style == styleRaw:
		p.write(string(value.Text) + "\n")
	case p.style == styleForPeople:
		p.write(forPeople(value, alone) + "\n")
	case value.Kind == wire.Null:
		p.write("null")
	case value.Kind == wire.Integer:
		p.write(string(value.Text))
	default:
		p.write(string(textfile.AppendJSON(nil, value.Text)))
	}
}

func forPeople(value wire.Value, alone bool) string {
	// INFO and CLIENT LIST are lines of text in one string.
	isReport := alone && (bytes.HasPrefix(value.Text, []byte("# ")) || bytes.HasPrefix(value.Text, []byte("id="))) && bytes.HasSuffix(value.Text, []byte("\n"))
	switch {
	case value.Kind == wire.Null:
		return "(nil)"
	case value.Kind == wire.Integer:
		return "(integer) " + string(value.Text)
	case value.Kind == wire.Status || isReport:
		return printable(strings.TrimSpace(strings.ReplaceAll(string(value.Text), "\r\n", "\n")))
	}
	return strconv.Quote(string(value.Text))
}
