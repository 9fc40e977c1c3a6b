// Package textfile reads keys from text files as people save them, and writes JSON Lines.
package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/data"
)

const (
	// maxLine has room for the largest value in base64.
	maxLine = data.MaxValue * 3 / 2
	// headSize is how much of a file decides its encoding and its shape.
	headSize      = 64 << 10
	byteOrderMark = "\ufeff"
)

// Options say what a file does not say itself.
type Options struct {
	// Encoding is that of a file with no byte-order mark. Empty means UTF-8.
	Encoding string
	// Skip is the number of lines to ignore at the start.
	Skip int
	// Key is the set of every member, for a file that names none.
	Key *string
	// Delimiter is found out if it is zero. Usual is taken wherever it fits.
	Delimiter, Usual byte
	SetsOnly         bool
}

// marks has UTF-32 first, since its little-endian mark starts with UTF-16's.
var marks = []struct {
	mark, name string
	encoding   encoding.Encoding
}{
	{"\xff\xfe\x00\x00", "UTF-32", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
	{"\x00\x00\xfe\xff", "UTF-32", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
	{"\xff\xfe", "UTF-16", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)},
	{"\xfe\xff", "UTF-16", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)},
	{byteOrderMark, "UTF-8", unicode.UTF8},
}

var archives = map[string]string{
	"PK\x03\x04":       "a ZIP archive or a workbook: unpack it, or save it as CSV",
	"\xd0\xcf\x11\xe0": "a workbook: save it as CSV",
	"\x1f\x8b":         "compressed with gzip: unpack it, or pipe it from zcat to the file name -",
	"\x28\xb5\x2f\xfd": "compressed with zstd: unpack it, or pipe it from zstdcat to the file name -",
}

// decode returns the file as UTF-8, and the name of its encoding.
func decode(file *bufio.Reader, named string) (io.Reader, string, error) {
	head, _ := file.Peek(4)
	for magic, advice := range archives {
		if bytes.HasPrefix(head, []byte(magic)) {
			return nil, "", errors.New("the file is " + advice)
		}
	}
	name, chosen := "UTF-8", unicode.UTF8
	if named != "" {
		var err error
		if chosen, err = htmlindex.Get(named); err != nil {
			return nil, "", fmt.Errorf("--encoding %q is unknown: use a name such as windows-1252, shift_jis or utf-16le", named)
		}
		name = named
	}
	for _, m := range marks {
		if bytes.HasPrefix(head, []byte(m.mark)) {
			name, chosen = m.name, m.encoding
			break
		}
	}
	if chosen == unicode.UTF8 {
		return file, "UTF-8", nil
	}
	return chosen.NewDecoder().Reader(file), name, nil
}

// lines gives a file's lines in UTF-8, without their ends: LF, CRLF or CR.
type lines struct {
	scanner  *bufio.Scanner
	encoding string
	// head is the whole lines at the start of the file.
	head   []byte
	number int
	// ending is what ended the line, and is valid as long.
	ending []byte
	// searched is how much of an unfinished line is known to hold no end.
	searched int
	err      error
}

func openLines(from io.Reader, options Options) (*lines, error) {
	decoded, name, err := decode(bufio.NewReader(from), options.Encoding)
	if err != nil {
		return nil, err
	}
	text := bufio.NewReaderSize(decoded, headSize)
	head, err := text.Peek(headSize)
	if err == nil {
		head = head[:bytes.LastIndexAny(head, "\r\n")+1]
	} else if !errors.Is(err, io.EOF) {
		return nil, err
	}
	l := newLines(text, options.Skip, name)
	l.head = bytes.Clone(head)
	return l, nil
}

func newLines(text io.Reader, skip int, encoding string) *lines {
	l := &lines{scanner: bufio.NewScanner(text), encoding: encoding}
	l.scanner.Buffer(make([]byte, headSize), maxLine)
	l.scanner.Split(l.split)
	for l.number < skip && l.scanner.Scan() {
		l.number++
	}
	return l
}

func (l *lines) split(text []byte, atEOF bool) (int, []byte, error) {
	end := l.searched
	for end < len(text) && text[end] != '\n' && text[end] != '\r' {
		end++
	}
	l.searched = 0
	switch rest := text[end:]; {
	case len(rest) > 1 && rest[0] == '\r' && rest[1] == '\n':
		l.ending = rest[:2]
		return end + 2, text[:end], nil
	case len(rest) > 1 || len(rest) == 1 && (atEOF || rest[0] == '\n'):
		l.ending = rest[:1]
		return end + 1, text[:end], nil
	case atEOF && end > 0:
		l.ending = nil
		// Old tools end a file with Ctrl-Z.
		return end, bytes.TrimSuffix(text, []byte("\x1a")), nil
	}
	l.searched = end
	return 0, nil, nil
}

// next returns a line that is valid until the next call. At the end it returns false, and err says why.
func (l *lines) next() ([]byte, bool) {
	if l.err != nil {
		return nil, false
	}
	l.number++
	if !l.scanner.Scan() {
		if err := l.scanner.Err(); errors.Is(err, bufio.ErrTooLong) {
			l.fail("it is longer than %d MiB, the most that an import takes", maxLine>>20)
		} else {
			l.err = err
		}
		return nil, false
	}
	// Files that were joined have a mark at the start of each.
	line := bytes.TrimPrefix(l.scanner.Bytes(), []byte(byteOrderMark))
	switch {
	case bytes.IndexByte(line, 0) >= 0:
		l.fail("it has a NUL byte, so the file is no text, or lacks the byte-order mark of UTF-16: then pass --encoding utf-16le or utf-16be")
	case !utf8.Valid(line):
		l.fail("%s is not UTF-8: name the file's encoding, as in --encoding windows-1252", data.Quote(line))
	case l.encoding != "UTF-8" && bytes.ContainsRune(line, utf8.RuneError):
		l.fail("%s is not valid %s", data.Quote(line), l.encoding)
	}
	return line, l.err == nil
}

func (l *lines) fail(format string, args ...any) { l.failAt(l.number, format, args...) }

func (l *lines) failAt(number int, format string, args ...any) {
	if l.err == nil {
		l.err = fmt.Errorf("line %d: %w", number, fmt.Errorf(format, args...))
	}
}

// StartsAsJSON reports whether a file that starts with head looks like JSON, in any encoding.
func StartsAsJSON(head []byte) bool {
	for _, char := range head {
		if char > ' ' && char < utf8.RuneSelf {
			return char == '{'
		}
	}
	return false
}
