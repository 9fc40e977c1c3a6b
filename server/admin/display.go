package admin

import (
	"crypto/sha256"
	"fmt"
	"strconv"
	"unicode/utf8"
)

// MaxDisplayKey is the most bytes that DisplayKey returns.
const MaxDisplayKey = 128

// DisplayKey turns a key of any bytes into short, printable UTF-8. A backslash is doubled, and each
// byte of anything unprintable becomes \xNN. A long key is cut and ends in "..." and the start of its
// SHA-256, which tells apart keys with a common prefix.
func DisplayKey(key []byte) string {
	const suffixLen = len("...") + 8
	var text []byte
	cut := 0
	for rest := key; len(rest) > 0; {
		r, size := utf8.DecodeRune(rest)
		text = appendEscaped(text, r, rest[:size])
		rest = rest[size:]
		if len(text) > MaxDisplayKey {
			sum := sha256.Sum256(key)
			return fmt.Sprintf("%s...%x", text[:cut], sum[:4])
		}
		if len(text) <= MaxDisplayKey-suffixLen {
			cut = len(text)
		}
	}
	return string(text)
}

func appendEscaped(text []byte, r rune, encoded []byte) []byte {
	switch {
	case r == '\\':
		return append(text, `\\`...)
	case r != utf8.RuneError && strconv.IsPrint(r):
		return append(text, encoded...)
	}
	for _, b := range encoded {
		text = fmt.Appendf(text, `\x%02x`, b)
	}
	return text
}
