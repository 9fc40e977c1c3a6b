package compat

import (
	"flag"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
)

var seed = flag.Uint64("seed", 1, "seed of the random commands")

const year2100 = 4_102_444_800

// A form is a command with a weight. Lower-case words are placeholders and A|B is a choice, in which commas part
// words. A word that ends in ? occurs at most once, in * up to three times, and in + one to four times.
type form struct {
	weight int
	words  string
}

var setForms = []form{
	{30, "SADD key member+"},
	{12, "SADD key integer+"},
	{10, "SREM key member+"},
	{3, "SCARD|SMEMBERS key"},
	{2, "SISMEMBER key member"},
	{2, "SMISMEMBER key member+"},
	{8, "SMOVE key key member"},
	{6, "SINTER|SUNION|SDIFF key+"},
	{9, "SINTERSTORE|SUNIONSTORE|SDIFFSTORE key key+"},
	{3, "SINTERCARD 1,key|2,key,key|3,key,key,key|count,key,key LIMIT,count*"},
}

var keyForms = []form{
	{3, "DEL|UNLINK key+"},
	{1, "EXISTS key+"},
	{3, "TYPE|GET|STRLEN key"},
	{1, "OBJECT ENCODING key"},
	{1, "MEMORY USAGE key SAMPLES,count?"},
	{4, "SET key member NX|XX|GET|KEEPTTL|EX,seconds|PX,millis|EXAT,unix|PXAT,unixmillis*"},
	{3, "RENAME|RENAMENX key key"},
	{3, "COPY key key REPLACE|REPLACE|DB,0|DB,count*"},
	{6, "EXPIRE,key,seconds|PEXPIRE,key,millis|EXPIREAT,key,unix|PEXPIREAT,key,unixmillis NX|XX|GT|LT? NX|XX|GT|LT?"},
	{4, "TTL|PTTL|EXPIRETIME|PEXPIRETIME|PERSIST key"},
	{2, "KEYS pattern"},
	{1, "DBSIZE|DBSIZE|DBSIZE|DBSIZE|FLUSHDB|FLUSHALL,ASYNC|FLUSHDB,SYNC"},
}

var randomReplyForms = []form{
	{6, "SPOP key count?"},
	{4, "SRANDMEMBER key count?"},
	{1, "RANDOMKEY"},
	{2, "SSCAN key 0 MATCH,pattern|COUNT,count*"},
	{2, "SCAN 0 MATCH,pattern|COUNT,count|TYPE,SET|TYPE,STRING*"},
}

var connectionForms = []form{
	{1, "PING,member|PING|ECHO,member|TIME|NOSUCH,member,key"},
	{1, "SELECT count"},
	{1, "CLIENT SETNAME,member|GETNAME"},
	{1, "CONFIG SET set-max-intset-entries 0|3|8|512|512"},
	{1, "CONFIG GET set-max-intset-entries"},
}

var transactionForms = []form{
	{4, "MULTI"},
	{12, "EXEC"},
	{4, "WATCH key+"},
	{1, "DISCARD|UNWATCH"},
}

var (
	awkwardKeys = []string{"a", "b", "c", "d", "ab", "user:1", "", "k\x00\xff\r\n", "*", "MATCH"}

	awkwardMembers = []string{
		"", "x", "y", "X", "007", "-0", "+1", "1.0", " 1", "1 ", "1\x00", "\x00", "\xff\xfe", "a\r\nb", "é",
		"9223372036854775808", "-9223372036854775809", "18446744073709551615", strings.Repeat("long", 100),
	}
	awkwardIntegers = []string{
		"0", "-1", "32767", "32768", "65536", "-2147483649", "4294967296", "9223372036854775807", "-9223372036854775808",
	}
	awkwardArguments = []string{
		"", "x", "0", "-1", "1.5", "+1", "01", " 1", "-0", "0x10", "NX", "COUNT", "LIMIT", "EX", "a\r\nb",
		"9223372036854775807", "9223372036854775808", "-9223372036854775808", "9223372036854775", "-9223372036854776",
	}
)

// generator makes commands from forms.
type generator struct {
	*rand.Rand
	forms        []string // Each as often as its weight.
	placeholders map[string]func() string
}

func newGenerator(stream int, forms ...[]form) *generator {
	g := &generator{Rand: rand.New(rand.NewPCG(*seed, uint64(stream)))}
	for _, f := range slices.Concat(forms...) {
		g.forms = append(g.forms, slices.Repeat([]string{f.words}, f.weight)...)
	}
	g.placeholders = map[string]func() string{
		"key":        func() string { return g.pick(awkwardKeys) },
		"member":     g.member,
		"integer":    g.integer,
		"pattern":    g.pattern,
		"count":      func() string { return strconv.Itoa(g.IntN(12) - 3) },
		"seconds":    func() string { return g.time(g.lifetime()) },
		"millis":     func() string { return g.time(1000 * g.lifetime()) },
		"unix":       func() string { return g.time(year2100 + g.IntN(3)) },
		"unixmillis": func() string { return g.time(1000*year2100 + 500*g.IntN(5)) },
	}
	return g
}

func (g *generator) pick(choices []string) string { return choices[g.IntN(len(choices))] }

func (g *generator) oneIn(n int) bool { return g.IntN(n) == 0 }

func (g *generator) member() string {
	if g.oneIn(4) {
		return g.pick(awkwardMembers)
	}
	return g.integer()
}

func (g *generator) integer() string {
	if g.oneIn(5) {
		return g.pick(awkwardIntegers)
	}
	return strconv.Itoa(g.IntN(12))
}

func (g *generator) pattern() string {
	var pattern strings.Builder
	for range g.IntN(5) {
		pattern.WriteString(g.pick([]string{"*", "*", "*", "?", "?", "a", "b", "1", "[a-c]", "[^1]", "[", "]", "^", "-", `\`}))
	}
	return pattern.String()
}

// lifetime is in seconds. The servers' clocks are read at different moments, so no two lifetimes may lie close.
func (g *generator) lifetime() int { return 100_000 + 1000*g.IntN(1_000_000) }

func (g *generator) time(future int) string {
	if g.oneIn(8) {
		return g.pick([]string{"0", "-5"})
	}
	return strconv.Itoa(future)
}

// good returns a command that fits one of the forms.
func (g *generator) good() command { return g.expand(g.pick(g.forms)) }

func (g *generator) expand(words string) (cmd command) {
	for _, word := range strings.Fields(words) {
		times := 1
		switch word[len(word)-1] {
		case '?':
			times = g.IntN(2)
		case '*':
			times = g.IntN(4)
		case '+':
			times = 1 + g.IntN(4)
		}
		for range times {
			for _, part := range strings.Split(g.pick(strings.Split(strings.TrimRight(word, "?*+"), "|")), ",") {
				cmd = append(cmd, g.fill(part))
			}
		}
	}
	return cmd
}

func (g *generator) fill(word string) string {
	if placeholder := g.placeholders[word]; placeholder != nil {
		return placeholder()
	}
	if g.oneIn(4) {
		cut := g.IntN(len(word))
		return word[:cut] + strings.ToLower(word[cut:])
	}
	return word
}

// next returns a command, now and then a spoiled one.
func (g *generator) next() command {
	for {
		cmd := g.good()
		if g.oneIn(8) && nameOf(cmd) != "config" {
			cmd = g.spoil(cmd)
		}
		if !dependsOnTheClock(cmd) && !neverEnds(cmd) {
			return cmd
		}
	}
}

// spoil adds, drops or replaces an argument.
func (g *generator) spoil(cmd command) command {
	at := 1 + g.IntN(len(cmd))
	switch {
	case at == len(cmd) || g.oneIn(4):
		return slices.Insert(cmd, at, g.pick(awkwardArguments))
	case g.oneIn(4):
		return cmd[:at]
	case g.oneIn(3):
		return slices.Delete(cmd, at, at+1)
	default:
		return slices.Replace(cmd, at, at+1, g.pick(awkwardArguments))
	}
}

// dependsOnTheClock reports a lifetime that spoiling has made one that can recur, and so lie close to another.
func dependsOnTheClock(cmd command) bool {
	name := nameOf(cmd)
	return (name == "pexpire" || name == "set") && slices.Contains(cmd, "9223372036854775")
}

func neverEnds(cmd command) bool {
	return nameOf(cmd) == "srandmember" && slices.Contains(cmd, "-9223372036854776")
}
