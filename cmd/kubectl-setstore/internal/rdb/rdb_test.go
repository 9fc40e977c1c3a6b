package rdb

import (
	"bytes"
	"encoding/binary"
	"maps"
	"reflect"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/data"
	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/data/datatest"
)

// The files here are built from the format's description, for old encodings, modules and damage.
// test/plugin reads files that real servers wrote.

func file(header string, parts ...string) []byte {
	contents := []byte(header + strings.Join(parts, "") + "\xff")
	return binary.LittleEndian.AppendUint64(contents, checksum(0, contents))
}

func short(text string) string { return string([]byte{byte(len(text))}) + text }

func read(contents []byte, options Options) (datatest.Keys, data.Remarks, error) {
	keys := datatest.Keys{}
	remarks, err := Read(iotest.HalfReader(bytes.NewReader(contents)), options, keys.Sink())
	return keys, remarks, err
}

const (
	eightBytes = "12345678"
	streamID   = eightBytes + eightBytes
	lastSet    = "\x02\x04last\x01\x01m"
)

var (
	pair     = short("field") + short("value")
	listpack = "\x14" + short("packed") + short("\x11\x00\x00\x00\x03\x00"+"\x07\x01"+"\xdf\xff\x02"+"\x83007\x04"+"\xff")
	newest   = file("REDIS0012", "\xfa", pair, "\xfe\x00\xfb\x02\x00\xf4\x01\x01\x00", listpack,
		"\xfd\x00\x00\x00\x70\x00", short("lzf"), "\xc3\x05\x0c\x00a\xe0\x02\x00",
		"\xf9\x05\x0b", short("integers"), short("\x02\x00\x00\x00\x02\x00\x00\x00\xfe\xff\x07\x00"))
)

func TestReadsEveryEncodingOfASet(t *testing.T) {
	want := datatest.Keys{
		"packed":   datatest.SetOf("7", "-1", "007"),
		"lzf":      {Text: "aaaaaaaaaaaa", Deadline: 0x70000000 * 1000},
		"integers": datatest.SetOf("-2", "7"),
	}
	if got, _, err := read(newest, Options{}); err != nil || !reflect.DeepEqual(got, want) {
		t.Fatalf("got %v, %v; want %v", got, err, want)
	}
}

var otherValues = []struct{ header, kind, name, value string }{
	{"REDIS0006", "\x01", "list", "\x02" + pair},
	{"REDIS0006", "\x03", "zset", "\x02" + short("a") + short("1.5") + short("b") + "\xfe"},
	{"REDIS0006", "\x09", "hash", short("zipmap")},
	{"REDIS0006", "\x0a", "list", short("ziplist")},
	{"REDIS0006", "\x0c", "zset", short("ziplist")},
	{"REDIS0006", "\x0d", "hash", short("ziplist")},
	{"REDIS0007", "\x0e", "list", "\x02" + pair},
	{"REDIS0008", "\x07", "module", "\x81" + eightBytes + "\x01\x05\x02\x40\xff\x031234\x04" + eightBytes + "\x05" + short("x") + "\x00"},
	{"REDIS0009", "\x0f", "stream", "\x01" + pair + "\x01\x02\x03" + "\x01" + short("group") + "\x01\x02" +
		"\x01" + streamID + eightBytes + "\x01" + "\x01" + short("consumer") + eightBytes + "\x01" + streamID},
	{"REDIS0011", "\x15", "stream", "\x01" + pair + "\x01\x02\x03\x04\x05\x06\x07\x08" + "\x01" + short("group") + "\x01\x02\x03" +
		"\x01" + streamID + eightBytes + "\x01" + "\x01" + short("consumer") + eightBytes + eightBytes + "\x01" + streamID},
	{"REDIS0012", "\x16", "hash", "\x01\x05" + pair},
	{"REDIS0012", "\x17", "hash", short("listpack")},
	{"REDIS0012", "\x18", "hash", eightBytes + "\x01\x05" + pair},
	{"REDIS0012", "\x19", "hash", eightBytes + short("listpack")},
	{"VALKEY080", "\x16", "hash", "\x01" + pair + eightBytes},
}

func TestStepsOverOtherTypes(t *testing.T) {
	const moduleAux = "\xf7\x81" + eightBytes + "\x02\x01" + "\x02\x09\x00"
	for _, other := range otherValues {
		// The deadline is the other key's, and must not reach the set.
		got, remarks, err := read(file(other.header, moduleAux, "\xfc"+eightBytes, other.kind, short("key"), other.value, lastSet), Options{})
		if err != nil || !reflect.DeepEqual(got, datatest.Keys{"last": datatest.SetOf("m")}) || !maps.Equal(remarks.LeftOut, map[string]int64{other.name: 1}) {
			t.Errorf("type %d of %s: got %v, left out %v, %v", other.kind[0], other.header, got, remarks.LeftOut, err)
		}
	}
}

func TestAKeyKeepsItsDeadlineAcrossAModulesMetadata(t *testing.T) {
	const meta = "\xf3\x02" + "abcd\x02\x07\x00" + "efgh\x05\x01x\x00"
	got, _, err := read(file("REDIS0013", "\xfd\x00\x00\x00\x70", meta, "\x00", pair), Options{})
	if want := (datatest.Keys{"field": {Text: "value", Deadline: 0x70000000 * 1000}}); err != nil || !reflect.DeepEqual(got, want) {
		t.Fatalf("got %v, %v; want %v", got, err, want)
	}
}

func TestRefusalsNameTheCause(t *testing.T) {
	for cause, contents := range map[string][]byte{
		"no RDB file":                   []byte("key,member\na,b\n"),
		"version 5":                     file("REDIS0005"),
		"version 15":                    file("REDIS0015"),
		"type 243 is unknown":           file("VALKEY080", "\xf3"),
		"unknown tag 4":                 file("REDIS0014", "\x1c", short("k"), "\x01\x00\x00\x04"),
		"version 81":                    file("VALKEY081"),
		"offset 10: type 99 is unknown": file("REDIS0010", "\x63"),
		"choose with --db":              file("REDIS0010", lastSet, "\xfe\x03", lastSet),
		"append-only file":              append(file("REDIS0010"), "*1\r\n"...),
		`key "big": offset 23: a value is larger than 16 MiB`: file("REDIS0010", "\x00", short("big"), "\x81\x7f\xff\xff\xff\xff\xff\xff\xff"),
		"does not unpack":      file("REDIS0010", "\x00", short("k"), "\xc3\x02\x05\x20\x09"),
		"the set is malformed": file("REDIS0010", "\x0b", short("k"), short("\x02\x00\x00\x00\x09\x00\x00\x00")),
	} {
		if _, _, err := read(contents, Options{}); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want an error with %q", err, cause)
		}
	}
}

func TestEveryCutAndChangedByteIsRefused(t *testing.T) {
	for i := range newest {
		changed := bytes.Clone(newest)
		changed[i] ^= 0x10
		for _, contents := range [][]byte{newest[:i], changed} {
			if _, _, err := read(contents, Options{}); err == nil {
				t.Errorf("damage at offset %d was not noticed", i)
			}
		}
	}
}

func TestOptionsLeaveKeysOut(t *testing.T) {
	contents := file("REDIS0010", listpack, "\xfe\x03", lastSet, "\x00", pair)
	got, remarks, err := read(contents, Options{Database: new(uint64(3)), SetsOnly: true})
	if err != nil || len(got) != 1 || !maps.Equal(remarks.LeftOut, map[string]int64{"in other databases": 1, "string": 1}) {
		t.Fatalf("got %v, left out %v, %v", got, remarks.LeftOut, err)
	}
}

func write(t testing.TB, keys datatest.Keys) []byte {
	var contents bytes.Buffer
	w := NewWriter(&contents)
	if err := keys.Send(w); err != nil {
		t.Fatal(err)
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return contents.Bytes()
}

func TestReadsWhatItWrites(t *testing.T) {
	for seed := range 10 {
		want := datatest.Example(seed, false)
		want["long"] = datatest.SetOf(strings.Repeat("x", 1<<14), strings.Repeat("y", 3*bufferSize))
		if got, _, err := read(write(t, want), Options{}); err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("seed %d: the keys differ, with the error %v", seed, err)
		}
	}
}

func FuzzRead(f *testing.F) {
	// Without its checksum, a changed file can be read to the end.
	add := func(contents []byte) { f.Add(append(bytes.Clone(contents[:len(contents)-8]), make([]byte, 8)...)) }
	add(newest)
	for _, other := range otherValues {
		add(file(other.header, other.kind, short("key"), other.value, lastSet))
	}
	f.Fuzz(func(t *testing.T, contents []byte) {
		keys, _, err := read(contents, Options{})
		if err != nil {
			return
		}
		if again, _, err := read(write(t, keys), Options{}); err != nil || !reflect.DeepEqual(again, keys) {
			t.Fatalf("%v came back as %v, %v", keys, again, err)
		}
	})
}
