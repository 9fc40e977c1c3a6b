package commands

import (
	"errors"
	"regexp"
	"strconv"
	"strings"
)

var (
	// word matches what redis-cli takes for one: bare, in double quotes with escapes, or in single quotes.
	word   = regexp.MustCompile(`^(?:"((?:\\.|[^"\\])*)"|'((?:\\'|[^'])*)'|([^\s"']\S*))(?:\s+|$)`)
	escape = regexp.MustCompile(`\\(?:x[[:xdigit:]]{2}|u[[:xdigit:]]{4}|U[[:xdigit:]]{8}|.)`)
)

func splitWords(line string) (words []string, err error) {
	if strings.Contains(line, "\x00") {
		return nil, errors.New(`the line has a NUL byte: save it as UTF-8, and write that byte as "\x00"`)
	}
	for line = strings.TrimLeft(line, " \t\r"); line != ""; {
		match := word.FindStringSubmatch(line)
		if match == nil {
			return nil, errors.New("a quote is not closed, or no space follows it")
		}
		words = append(words, escape.ReplaceAllStringFunc(match[1], unescape)+strings.ReplaceAll(match[2], `\'`, "'")+match[3])
		line = line[len(match[0]):]
	}
	return words, nil
}

// unescape reads Go's escapes, so that what a reply shows can be typed. Any other character stands for itself.
func unescape(sequence string) string {
	if text, err := strconv.Unquote(`"` + sequence + `"`); err == nil {
		return text
	}
	return sequence[1:]
}
