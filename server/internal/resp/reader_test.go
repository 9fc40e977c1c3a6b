package resp

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"reflect"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"
)

func testLimits() RequestLimits {
	return RequestLimits{Request: 1 << 20, Inline: 4 << 10, PreAuth: 512, Total: NewBudget(4 << 20)}
}

// readAll returns the commands of a stream and the protocol error that ended it, if one did.
func readAll(t *testing.T, limits RequestLimits, authenticated bool, source io.Reader) (commands [][]string, failure string) {
	r := NewReader(limits)
	r.Authenticated = authenticated
	defer func() {
		if r.Close(); limits.Total.Used() != 0 {
			t.Errorf("%d bytes of the budget were not given back", limits.Total.Used())
		}
	}()
	for {
		args, _, err := r.Next()
		if args != nil {
			var command []string
			for _, arg := range args {
				command = append(command, string(arg))
			}
			commands = append(commands, command)
		} else if err == nil {
			err = r.Fill(source)
		}
		if errors.Is(err, io.EOF) {
			return commands, ""
		} else if err != nil {
			return commands, err.Error()
		}
	}
}

func frame(args ...string) string {
	var w Writer
	w.Array(len(args))
	for _, arg := range args {
		w.Text(arg)
	}
	return string(w.buffer)
}

func TestReaderSplitsCommandsHoweverTheyArrive(t *testing.T) {
	long, many := strings.Repeat("x", 100_000), strings.Fields(strings.Repeat("m ", 300))
	input := frame("SADD", "", "a\r\nb") + "*0\r\n*-1\r\n\r\n" + "PING\n" + frame("ECHO", long) + frame(many...) +
		` set "a\x41\n\"" 'it\'s' b"c d"` + "\r\n" + strings.Join(many, " ") + "\r\n"
	want := [][]string{{"SADD", "", "a\r\nb"}, {"PING"}, {"ECHO", long}, many, {"set", "aA\n\"", "it's", "bc d"}, many}
	for name, source := range map[string]io.Reader{
		"at once": strings.NewReader(input), "a byte at a time": iotest.OneByteReader(strings.NewReader(input)),
	} {
		if got, failure := readAll(t, testLimits(), true, source); failure != "" || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: %d commands, error %q", name, len(got), failure)
		}
	}
}

func TestReaderRefusesBadFramesFromTheirFirstBytes(t *testing.T) {
	for _, c := range []struct {
		input, want     string
		unauthenticated bool
	}{
		{input: "*1\r\n$9223372036854775807\r\nx", want: "invalid bulk length"},
		{input: "*1\r\n$-1\r\n", want: "invalid bulk length"},
		{input: "*1\r\n$01\r\na\r\n", want: "invalid bulk length"},
		{input: "*1\r\n$1\r\nabc", want: "invalid bulk length"},
		{input: "*x\r\n", want: "invalid multibulk length"},
		{input: "*" + strings.Repeat("1", 30), want: "invalid multibulk length"},
		{input: "*1\r\n:1\r\n", want: "expected '$', got ':'"},
		{input: "get \"a\r\n", want: "unbalanced quotes"},
		{input: "get \"a\"b\r\n", want: "unbalanced quotes"},
		{input: "*1\r\n$1048576\r\n", want: "max-request-size"},
		{input: "*50000\r\n", want: "max-request-size"},
		{input: strings.Repeat("a", 5000), want: "max-inline-size"},
		{input: "*2\r\n$4\r\nAUTH\r\n$500\r\n", want: "max-preauth-size", unauthenticated: true},
		{input: strings.Repeat("a", 600), want: "max-preauth-size", unauthenticated: true},
	} {
		if _, failure := readAll(t, testLimits(), !c.unauthenticated, strings.NewReader(c.input)); !strings.Contains(failure, c.want) {
			t.Errorf("%.40q: got %q, want %q", c.input, failure, c.want)
		}
	}
}

func TestReaderTakesMemoryOnlyAsBytesArrive(t *testing.T) {
	limits := testLimits()
	r, source := NewReader(limits), strings.NewReader("*1\r\n$1000000\r\n"+strings.Repeat("x", 10_000))
	r.Authenticated = true
	for r.Fill(source) == nil {
		if args, _, err := r.Next(); args != nil || err != nil {
			t.Fatal(args, err)
		}
	}
	if used := limits.Total.Used(); used > 20_000 {
		t.Fatalf("%d bytes taken for 10,000 that arrived", used)
	}
}

func TestReaderGivesBackALargeBufferBeforeItWaits(t *testing.T) {
	limits := testLimits()
	r, source := NewReader(limits), strings.NewReader(frame("ECHO", strings.Repeat("x", 500_000)))
	r.Authenticated = true
	for r.Fill(source) == nil {
		for args, _, _ := r.Next(); args != nil; {
			args, _, _ = r.Next()
		}
	}
	if used := limits.Total.Used(); used != 0 {
		t.Fatalf("an idle reader holds %d bytes", used)
	}
}

func TestReaderNamesTheSharedLimit(t *testing.T) {
	limits := testLimits()
	limits.Total = NewBudget(10_000)
	if _, failure := readAll(t, limits, true, strings.NewReader(frame(strings.Repeat("x", 20_000)))); !strings.Contains(failure, "max-total-requests") {
		t.Fatalf("got %q", failure)
	}
}

// FuzzReader checks that the commands do not depend on how the bytes are split, and that they read
// the same once encoded again.
func FuzzReader(f *testing.F) {
	for _, seed := range []string{frame("SADD", "k", "v") + "PING\r\n", "*1\r\n$9223372036854775807\r\nx", "a \"\\x4\" '\\''\n*0\r\n", "-9223372036854775808"} {
		f.Add([]byte(seed), true)
	}
	f.Fuzz(func(t *testing.T, input []byte, authenticated bool) {
		whole, failure := readAll(t, testLimits(), authenticated, bytes.NewReader(input))
		split, splitFailure := readAll(t, testLimits(), authenticated, iotest.OneByteReader(bytes.NewReader(input)))
		if !reflect.DeepEqual(whole, split) || failure != splitFailure {
			t.Fatalf("at once: %q, %q; a byte at a time: %q, %q", whole, failure, split, splitFailure)
		}
		var encoded strings.Builder
		for _, command := range whole {
			encoded.WriteString(frame(command...))
		}
		if again, failure := readAll(t, testLimits(), true, strings.NewReader(encoded.String())); !reflect.DeepEqual(whole, again) {
			t.Fatalf("%q came back as %q, %q", whole, again, failure)
		}
		want, err := strconv.ParseInt(string(input), 10, 64)
		canonical := err == nil && fmt.Sprint(want) == string(input)
		if got, ok := ParseInt(input); ok != canonical || ok && got != want {
			t.Fatalf("ParseInt(%q) = %d, %t", input, got, ok)
		}
	})
}
