package resp

import (
	"bytes"
	"encoding/hex"
	"strings"
)

const inlineSpace = " \t\r\n\v\f"

// nextInline reads a command as a person types it. redcon's own inline parser knows neither Redis's
// \xNN escapes nor its rules for quotes.
func (r *Reader) nextInline() ([][]byte, error) {
	newline := bytes.IndexByte(r.buffer[r.scanned:], '\n')
	if newline < 0 {
		r.scanned = len(r.buffer)
		return nil, r.checkInlineSize(r.buffered() - len("\r"))
	}
	line := bytes.TrimSuffix(r.buffer[r.start:r.scanned+newline], []byte("\r"))
	if err := r.checkInlineSize(len(line)); err != nil {
		return nil, err
	}
	r.scanned += newline + 1
	r.start = r.scanned

	args := r.args[:0]
	for line = bytes.TrimLeft(line, inlineSpace); len(line) > 0; line = bytes.TrimLeft(line, inlineSpace) {
		word, rest, ok := cutWord(line)
		if !ok {
			return nil, protocolError("unbalanced quotes in request")
		}
		if len(args) == cap(args) {
			if err := r.reserveArguments(2 * len(args)); err != nil {
				return nil, err
			}
			args = append(r.args[:0], args...)
		}
		args, line = append(args, word), rest
	}
	return args, nil
}

func (r *Reader) checkInlineSize(size int) error {
	flag, limit := "max-inline-size", r.limits.Inline
	if r.limits.Request < limit {
		flag, limit = "max-request-size", r.limits.Request
	}
	if !r.Authenticated && r.limits.PreAuth < limit {
		flag, limit = "max-preauth-size", r.limits.PreAuth
	}
	if int64(size) > limit {
		return protocolError("too big inline request: it is larger than %s (%d bytes)", flag, limit)
	}
	return nil
}

// cutWord unquotes the first word of line in place. A closing quote must end the word.
func cutWord(line []byte) (word, rest []byte, ok bool) {
	end := bytes.IndexAny(line, " \t\r\n\"'")
	if end < 0 {
		return line, nil, true
	}
	word, quote := line[:end], line[end]
	if quote != '"' && quote != '\'' {
		return word, line[end:], true
	}
	for rest = line[end+1:]; len(rest) > 0; {
		if rest[0] == quote {
			return word, rest[1:], len(rest) == 1 || strings.IndexByte(inlineSpace, rest[1]) >= 0
		}
		char, size := unescape(rest, quote)
		word, rest = append(word, char), rest[size:]
	}
	return nil, nil, false
}

// unescape returns the first character of quoted text, and how many bytes spell it.
func unescape(text []byte, quote byte) (char byte, size int) {
	if text[0] != '\\' || len(text) < 2 || quote == '\'' && text[1] != '\'' {
		return text[0], 1
	}
	if len(text) >= 4 && text[1] == 'x' {
		var decoded [1]byte
		if _, err := hex.Decode(decoded[:], text[2:4]); err == nil {
			return decoded[0], 4
		}
	}
	if i := strings.IndexByte("nrtba", text[1]); i >= 0 {
		return "\n\r\t\b\a"[i], 2
	}
	return text[1], 2
}
