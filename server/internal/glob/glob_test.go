package glob

import (
	"bytes"
	"math/rand/v2"
	"testing"
)

var examples = []struct {
	pattern, name string
	want          bool
}{
	{"", "", true},
	{"", "a", false},
	{"*", "", true},
	{"**", "", false},
	{"?", "", false},
	{"a**", "a", true},
	{"online:*", "online:eu", true},
	{"online:*", "Online:eu", false},
	{"*ab", "aab", true},
	{"a*b*c", "abcbc", true},
	{"a*b*c", "abcb", false},
	{"??", "é", true},
	{"a?c", "a\x00c", true},
	{"[abc]", "b", true},
	{"[^abc]", "b", false},
	{"[!abc]", "!", true},
	{"[a-c]", "b", true},
	{"[c-a]", "b", true},
	{"[a-]", "^", true},
	{"[a-]", "-", false},
	{"[-a]", "-", true},
	{"[]", "]", false},
	{"[]a]", "a", false},
	{"[^]", "x", true},
	{"[", "[", false},
	{"[^", "x", true},
	{"[ab", "b", true},
	{"[a*", "ab", false},
	{`[\]]`, "]", true},
	{`[\a-c]`, "b", false},
	{`[\`, `\`, true},
	{`\*`, "*", true},
	{`\*`, "a", false},
	{`a\`, `a\`, true},
	{"[\x80-\xff]", "\xc3", true},
	{"[a-\xff]", "b", false},
	{"[a-\xff]", "A", true},
}

func TestMatch(t *testing.T) {
	for _, e := range examples {
		if got := Match([]byte(e.pattern), []byte(e.name)); got != e.want {
			t.Errorf("Match(%q, %q) = %v, want %v", e.pattern, e.name, got, e.want)
		}
	}
}

func TestIsLiteral(t *testing.T) {
	for pattern, want := range map[string]bool{"": true, "vip": true, "a]^-": true, "a*": false, "?": false, "[a": false, `\a`: false} {
		if got := IsLiteral([]byte(pattern)); got != want {
			t.Errorf("IsLiteral(%q) = %v, want %v", pattern, got, want)
		}
	}
}

// A matcher that tried every split would never finish this.
func TestManyStarsFinishWithoutAllocating(t *testing.T) {
	pattern := append(bytes.Repeat([]byte("a*"), 1000), 'b')
	name := bytes.Repeat([]byte("a"), 100_000)
	allocs := testing.AllocsPerRun(1, func() {
		if Match(pattern, name) {
			t.Error("matched a name without b")
		}
	})
	if allocs != 0 {
		t.Errorf("%v allocations, want none", allocs)
	}
}

func TestMatchAgreesWithNaiveMatcher(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	draw := func(alphabet string, most int) []byte {
		s := make([]byte, rng.IntN(most+1))
		for i := range s {
			s[i] = alphabet[rng.IntN(len(alphabet))]
		}
		return s
	}
	for range 30_000 {
		checkAgainstNaive(t, draw("aab***?[]^-\\\xf0", 8), draw("aaabb]-\\\xf0", 5))
	}
}

func FuzzMatch(f *testing.F) {
	for _, e := range examples {
		f.Add([]byte(e.pattern), []byte(e.name))
	}
	f.Fuzz(checkAgainstNaive)
}

func checkAgainstNaive(t *testing.T, pattern, name []byte) {
	got := Match(pattern, name)
	if want := naiveMatch(pattern, name); got != want {
		t.Fatalf("Match(%q, %q) = %v, want %v", pattern, name, got, want)
	}
	if IsLiteral(pattern) && got != bytes.Equal(pattern, name) {
		t.Fatalf("literal %q against %q gave %v", pattern, name, got)
	}
}

// naiveMatch tracks every prefix of name that the pattern so far can match.
func naiveMatch(pattern, name []byte) bool {
	if len(name) == 0 {
		return len(pattern) == 0 || string(pattern) == "*"
	}
	reached := make([]bool, len(name)+1)
	reached[0] = true
	for len(pattern) > 0 {
		next := make([]bool, len(name)+1)
		if pattern[0] == '*' {
			for i := range next {
				next[i] = reached[i] || i > 0 && next[i-1]
			}
			pattern = pattern[1:]
		} else {
			var accepted [256]bool
			accepted, pattern = expand(pattern)
			for i, b := range name {
				next[i+1] = reached[i] && accepted[b]
			}
		}
		reached = next
	}
	return reached[len(name)]
}

// expand lists the bytes that the first element of pattern accepts.
func expand(pattern []byte) (accepted [256]bool, rest []byte) {
	invert := pattern[0] == '?'
	switch rest = pattern[1:]; {
	case invert:
	case pattern[0] == '[':
		rest, invert = bytes.CutPrefix(rest, []byte("^"))
		for len(rest) > 0 && rest[0] != ']' {
			rest = expandClassItem(&accepted, rest)
		}
		rest = bytes.TrimPrefix(rest, []byte("]"))
	case pattern[0] == '\\' && len(rest) > 0:
		accepted[rest[0]], rest = true, rest[1:]
	default:
		accepted[pattern[0]] = true
	}
	for b := range accepted {
		accepted[b] = accepted[b] != invert
	}
	return accepted, rest
}

func expandClassItem(accepted *[256]bool, class []byte) (rest []byte) {
	from, to, width := class[0], class[0], 1
	if class[0] == '\\' && len(class) >= 2 {
		from, to, width = class[1], class[1], 2
	} else if len(class) >= 3 && class[1] == '-' {
		to, width = class[2], 3
	}
	if int8(from) > int8(to) {
		from, to = to, from
	}
	for b := int(int8(from)); b <= int(int8(to)); b++ {
		accepted[byte(b)] = true
	}
	return class[width:]
}
