package textfile

import (
	"bytes"
	"io"
	"reflect"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/data"
	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/data/datatest"
)

type reader func(io.Reader, Options, data.Sink) (data.Remarks, error)

type sample struct {
	read    reader
	options Options
	text    string
}

func (s sample) keys() (datatest.Keys, error) {
	keys := datatest.Keys{}
	_, err := s.read(iotest.HalfReader(strings.NewReader(s.text)), s.options, keys.Sink())
	return keys, err
}

func (s sample) expect(t *testing.T, name string, want datatest.Keys) {
	t.Helper()
	if got, err := s.keys(); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%s: %.200q gives %.200v, %v; want %.200v", name, s.text, got, err, want)
	}
}

func csv(text string) sample   { return sample{ReadTable, Options{}, text} }
func jsonl(text string) sample { return sample{ReadJSONLines, Options{}, text} }

var toVIP = Options{Key: new("vip")}

var forms = map[string]sample{
	"plain":                csv("vip,007\nvip,Zoë\n"),
	"header":               csv("Key,MEMBER\nvip,007\nvip,Zoë\n"),
	"other columns":        csv("note,members,key\nx,007,vip\n,Zoë,vip\n"),
	"semicolons":           csv("vip;007\nvip;Zoë\n"),
	"tabs":                 csv("key\tmember\nvip\t007\nvip\tZoë\n"),
	"Excel's hint":         csv("sep=;\nvip;007\nvip;Zoë\n"),
	"quotes":               csv("\"key\",\"member\"\n\"vip\", \"007\" \n\"\",\"\"\n\"vip\",\"Zoë\"\n"),
	"spaces":               csv("key, member\n vip , 007\u00a0\nvip,Zoë \n"),
	"title and header":     csv("Our customers;\n;\nkey;member\nvip;007\nvip;Zoë\n"),
	"title alone":          csv("Our customers\n\nvip,007\nvip,Zoë\n"),
	"empty rows and cells": csv("\nvip,007,,\n,,,\n \nvip,Zoë,,\n\n"),
	"joined files":         csv("key,member\nvip,007\nkey,member\nvip,Zoë\n"),
	"skipped lines":        {ReadTable, Options{Skip: 2}, "a,b,c\nset,user\nvip,007\nvip,Zoë\n"},
	"one column":           {ReadTable, toVIP, "\"007\"\nZoë\n"},
	"a column of several":  {ReadTable, toVIP, "Member;since\n007;2020\nZoë;2021\n"},
	"list":                 {ReadList, toVIP, "007 \n\nZoë\n"},
	"list with a header":   {ReadList, toVIP, "Member\n007\nZoë\n"},
	"JSON":                 jsonl(`{"key":"vip","members":["007","Zo\u00eb"]}` + "\n"),
	"JSON in other forms":  jsonl(`{"Member":{"base64":"MD\u00413"}, "key":"vip"}` + "\n\n" + ` {"key":"vip","member":"Zoë","expiresAt":null}` + "\n"),
}

func TestEveryFormAndEncodingGivesTheSame(t *testing.T) {
	want := datatest.Keys{"vip": datatest.SetOf("007", "Zoë")}
	encodings := []struct {
		option string
		encoding.Encoding
	}{
		{"", unicode.UTF8}, {"", unicode.UTF8BOM}, {"", utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)},
		{"", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)}, {"", unicode.UTF16(unicode.BigEndian, unicode.UseBOM)},
		{"utf-16le", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)}, {"windows-1252", charmap.Windows1252},
	}
	for name, form := range forms {
		for _, text := range []string{form.text, strings.TrimSuffix(form.text, "\n"), strings.ReplaceAll(form.text, "\n", "\r\n"), strings.ReplaceAll(form.text, "\n", "\r")} {
			for _, e := range encodings {
				saved, err := form, error(nil)
				if saved.text, err = e.NewEncoder().String(text); err != nil {
					t.Fatal(err)
				}
				saved.options.Encoding = e.option
				saved.expect(t, name, want)
			}
		}
	}
}

func TestMembersStayAsWritten(t *testing.T) {
	set := func(members ...string) datatest.Keys { return datatest.Keys{"vip": datatest.SetOf(members...)} }
	csv("vip,\" a,b \"\nvip,\"say \"\"hi\"\"\"\nvip,\"two\r\nlines\"\nvip,5\" disk\nvip,\"\"\nvip,1e3\n").
		expect(t, "quotes", set(" a,b ", `say "hi"`, "two\r\nlines", `5" disk`, "", "1e3"))
	csv("vip;1,5\nvip;2\n").expect(t, "a decimal comma", set("1,5", "2"))
	sample{ReadTable, Options{Usual: '\t'}, "vip\ta,b\n"}.expect(t, "a comma in TSV", set("a,b"))
	sample{ReadList, toVIP, "\"a\",b\nmember\n"}.expect(t, "a list", set(`"a",b`, "member"))
	jsonl(`{"key":"vip","members":[12345678901234567890123,1.50]}`).expect(t, "numbers", set("12345678901234567890123", "1.50"))
}

func TestRefusalsNameTheLineAndTheCause(t *testing.T) {
	for cause, s := range map[string]sample{
		"line 1: both ',' and ';'":                    csv("a,b;c\nd,e;f\n"),
		`line 2: "c,d,e" has 3 cells`:                 csv("a,b\nc,d,e\n"),
		`line 3: "c" has no member`:                   csv("a,b\n\nc,\n"),
		`line 2: ",d" has no key`:                     csv("a,b\n,d\n"),
		`line 2: "bob" has no member: pass --key`:     csv("ann\nbob\n"),
		"line 1: the only row has no member":          csv("ann\n"),
		`line 1: "a,b" could be data`:                 csv("a,b\nkey,member\nc,d\n"),
		"line 1: the header has a second column":      csv("key,member,member\na,b,c\n"),
		"line 2: a quote opens here":                  csv("a,b\nc,\"d\ne,f\n"),
		`line 2: "x" follows a closing quote`:         csv("a,b\nc,\"d\"x\n"),
		`line 2: "c,Zo\xeb" is not UTF-8`:             csv("a,b\nc,Zo\xeb\n"),
		"line 1: it has a NUL byte":                   csv("a\x00,\x00b\x00"),
		"is not valid UTF-16":                         csv("\xff\xfea\x00,\x00\x00\xd8"),
		"the file is a ZIP archive or a workbook":     csv("PK\x03\x04"),
		`--encoding "morse" is unknown`:               {ReadTable, Options{Encoding: "morse"}, "a,b"},
		"line 1: the header has a column of keys":     {ReadTable, toVIP, "key,member\na,b\n"},
		"line 1: every row has ';' in it":             {ReadTable, toVIP, "007;Ann\n008;;\n"},
		`line 1: "[" is not a whole object`:           jsonl("[\n"),
		"line 2: more follows":                        jsonl("\n" + `{"key":"a","member":"b"} {}`),
		`line 1: "key" is missing`:                    jsonl(`{"member":"b"}`),
		`line 1: "ttl": the fields are`:               jsonl(`{"key":"a","member":"b","ttl":5}`),
		`line 1: "Key" comes twice`:                   jsonl(`{"key":"a","Key":"b"}`),
		`"members": "null" is no string`:              jsonl(`{"key":"a","members":[null]}`),
		"surrogate":                                   jsonl(`{"key":"a","member":"\ud800"}`),
		`must be {"base64"`:                           jsonl(`{"key":{},"member":"b"}`),
		`"1800000000" is no time in Unix millisecond`: jsonl(`{"key":"a","member":"b","expiresAt":1800000000}`),
		`either a "value" or members`:                 jsonl(`{"key":"a","member":"b","value":"c"}`),
	} {
		if _, err := s.keys(); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q: got %v, want an error with %q", s.text, err, cause)
		}
	}
}

type endless struct{}

func (endless) Read(p []byte) (int, error) { return copy(p, bytes.Repeat([]byte("x"), len(p))), nil }

func TestAnEndlessLineIsRefused(t *testing.T) {
	if _, err := ReadList(endless{}, toVIP, datatest.Keys{}.Sink()); err == nil || !strings.Contains(err.Error(), "line 1: it is longer than 24 MiB") {
		t.Fatal(err)
	}
}

func writeJSON(t testing.TB, keys datatest.Keys) string {
	var text strings.Builder
	w := NewJSONWriter(&text)
	if err := keys.Send(w); err != nil {
		t.Fatal(err)
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func TestJSONLinesKeepAnyBytes(t *testing.T) {
	for seed := range 10 {
		want := datatest.Example(seed, true)
		want["several lines"] = datatest.SetOf(strings.Repeat("x", lineBytes), strings.Repeat("y", lineBytes), "\ufeff\r\n\x00")
		jsonl(writeJSON(t, want)).expect(t, "a round trip", want)
	}
}

func TestJSONHoldsNothingThatControlsATerminal(t *testing.T) {
	if got, want := string(AppendJSON([]byte("é"), []byte("\x1b\x7f\u009bé"))), `é"\u001b\u007f\u009bé"`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func FuzzRead(f *testing.F) {
	for _, form := range forms {
		f.Add(form.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, s := range []sample{csv(text), jsonl(text), {ReadTable, toVIP, text}, {ReadList, toVIP, text}} {
			if keys, err := s.keys(); err == nil {
				jsonl(writeJSON(t, keys)).expect(t, "a round trip", keys)
			}
		}
	})
}
