package textfile

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"io"
	"regexp"
	"strconv"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/data"
)

// lineBytes is about where a set goes on in a new line, so that any tool can read a set of any size.
const lineBytes = 64 << 10

// JSONWriter is a sink that writes JSON Lines. It keeps any bytes, and every deadline.
type JSONWriter struct {
	to     io.Writer
	buffer []byte
	// opening starts each line of the current set.
	opening []byte
	// listed is the size of the members in the open line, or zero if none is open.
	listed         int
	memberDeadline int64
}

// NewJSONWriter returns a writer that must be closed.
func NewJSONWriter(to io.Writer) *JSONWriter { return &JSONWriter{to: to} }

// String implements data.Sink.
func (w *JSONWriter) String(key, value []byte, deadline int64) error {
	w.startKey(key, deadline)
	w.buffer = append(AppendJSON(append(append(w.buffer, w.opening...), `,"value":`...), value), "}\n"...)
	return w.flushFrom(lineBytes)
}

// Set implements data.Sink.
func (w *JSONWriter) Set(key []byte, _, deadline int64) error {
	w.startKey(key, deadline)
	return nil
}

func (w *JSONWriter) startKey(key []byte, deadline int64) {
	w.endLine()
	w.opening = appendDeadline(AppendJSON(append(w.opening[:0], `{"key":`...), key), "expiresAt", deadline)
}

// Member implements data.Sink.
func (w *JSONWriter) Member(member []byte, deadline int64) error {
	// Each line repeats the key, so a long key makes for long lines.
	if deadline != w.memberDeadline || w.listed >= max(lineBytes, min(len(w.opening), data.MaxValue/16)) {
		w.endLine()
	}
	if w.listed == 0 {
		w.buffer = append(appendDeadline(append(w.buffer, w.opening...), "membersExpireAt", deadline), `,"members":[`...)
	} else {
		w.buffer = append(w.buffer, ',')
	}
	before := len(w.buffer)
	w.buffer = AppendJSON(w.buffer, member)
	w.listed, w.memberDeadline = w.listed+len(w.buffer)-before, deadline
	return w.flushFrom(lineBytes)
}

// Close writes what is left.
func (w *JSONWriter) Close() error {
	w.endLine()
	return w.flushFrom(0)
}

func (w *JSONWriter) endLine() {
	if w.listed > 0 {
		w.buffer, w.listed = append(w.buffer, "]}\n"...), 0
	}
}

func (w *JSONWriter) flushFrom(size int) (err error) {
	if len(w.buffer) >= size {
		_, err = w.to.Write(w.buffer)
		w.buffer = w.buffer[:0]
	}
	return err
}

func appendDeadline(to []byte, name string, deadline int64) []byte {
	if deadline == data.Never {
		return to
	}
	return strconv.AppendInt(append(append(append(to, `,"`...), name...), `":`...), deadline, 10)
}

// highControls are allowed in JSON, but a terminal may obey them.
var highControls = regexp.MustCompile(`[\x7f-\x9f]`)

// AppendJSON appends a JSON string, or {"base64":"..."} for what is not UTF-8 or would be too long a line.
func AppendJSON(to, text []byte) []byte {
	quoted, err := jsontext.AppendQuote(to, text)
	if err == nil && (bytes.IndexByte(text, 0x7f) >= 0 || bytes.IndexByte(text, 0xc2) >= 0) {
		quoted = append(quoted[:len(to)], highControls.ReplaceAllFunc(quoted[len(to):], func(control []byte) []byte {
			return fmt.Appendf(nil, `\u%04x`, control[len(control)-1])
		})...)
	}
	if err == nil && len(quoted)-len(to) <= data.MaxValue {
		return quoted
	}
	return append(base64.StdEncoding.AppendEncode(append(to, `{"base64":"`...), text), `"}`...)
}
