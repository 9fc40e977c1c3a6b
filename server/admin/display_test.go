package admin

import (
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"
)

func TestDisplayKeyEscapesWhatIsNotPrintable(t *testing.T) {
	for key, want := range map[string]string{
		"audience:eu": "audience:eu", "zürich 東京": "zürich 東京", "": "",
		`a\x00`: `a\\x00`, "a\x00\n\x1b[0m": `a\x00\x0a\x1b[0m`, "\xff\xc3": `\xff\xc3`, "\u202e": `\xe2\x80\xae`,
	} {
		if got := DisplayKey([]byte(key)); got != want {
			t.Errorf("DisplayKey(%q) = %q, want %q", key, got, want)
		}
	}
}

func TestDisplayKeyIsShortValidAndDistinct(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	shown := map[string]string{}
	for range 5000 {
		key := strings.Repeat([]string{"k", "é", "\xff", `\`}[rng.IntN(4)], rng.IntN(200)) + string([]byte{byte(rng.IntN(256))})
		text := DisplayKey([]byte(key))
		if len(text) > MaxDisplayKey || !utf8.ValidString(text) || strings.ContainsFunc(text, func(r rune) bool { return !strconv.IsPrint(r) }) {
			t.Fatalf("%q is shown as %q", key, text)
		}
		if other, seen := shown[text]; seen && other != key {
			t.Fatalf("%q and %q are both shown as %q", key, other, text)
		}
		shown[text] = key
	}
}
