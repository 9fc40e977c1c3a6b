package snapshot

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/setstore/setstore/server/internal/keyspace"
)

func sample(members int) *keyspace.Keyspace {
	k := keyspace.New()
	for _, format := range []string{"%d", "member-%d"} {
		editor, _ := k.Edit([]byte(format))
		for i := range members {
			editor.Add(fmt.Appendf(nil, format, i))
		}
		editor.SetDeadline(fmt.Appendf(nil, format, 0), 99)
		editor.Close()
	}
	k.SetString([]byte("text"), []byte("value"))
	return k
}

func encode(t testing.TB, k *keyspace.Keyspace) []byte {
	var out bytes.Buffer
	size, err := Write(context.Background(), &out, NewCut(Header{Index: 9}, k.View()))
	if err != nil || size != int64(out.Len()) {
		t.Fatalf("wrote %d bytes and reported %d: %v", out.Len(), size, err)
	}
	return out.Bytes()
}

func decode(data []byte) (*keyspace.Keyspace, Header, error) {
	k := keyspace.New()
	header, err := Read(context.Background(), bytes.NewReader(data), k)
	return k, header, err
}

type largestWrite int

func (w *largestWrite) Write(data []byte) (int, error) {
	*w = max(*w, largestWrite(len(data)))
	return len(data), nil
}

func TestALargeSetIsStreamedAndLoadsWhole(t *testing.T) {
	k := sample(200_000)
	var largest largestWrite
	if _, err := Write(context.Background(), &largest, NewCut(Header{}, k.View())); err != nil || largest > 256<<10 {
		t.Fatalf("the largest write had %d bytes: %v", largest, err)
	}
	loaded, header, err := decode(encode(t, k))
	if err != nil || loaded.Totals() != k.Totals() || header.Index != 9 {
		t.Fatalf("loaded %+v of %+v: %v", loaded.Totals(), k.Totals(), err)
	}
	if loaded.Bytes() > k.Bytes()*11/10 {
		t.Fatalf("it took %d bytes when saved and %d when loaded", k.Bytes(), loaded.Bytes())
	}
}

func TestEveryCutAndFlippedBitIsRefused(t *testing.T) {
	whole := encode(t, sample(20))
	for at := range whole {
		flipped := slices.Clone(whole)
		flipped[at] ^= 1 << (at % 8)
		for name, damaged := range map[string][]byte{"cut": whole[:at], "flipped": flipped} {
			if _, _, err := decode(damaged); err == nil {
				t.Fatalf("%s at %d: no error", name, at)
			}
		}
	}
	if _, _, err := decode(append(whole, 0)); err == nil {
		t.Fatal("a byte after the end: no error")
	}
}

func TestANewerFormatSaysSo(t *testing.T) {
	data := encode(t, sample(1))
	data[len(magic)]++
	if _, _, err := decode(data); err == nil || !strings.Contains(err.Error(), "format version 2") {
		t.Fatalf("got %v", err)
	}
}

func TestWriteStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	if _, err := Write(ctx, new(largestWrite), NewCut(Header{}, sample(1).View())); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
}

// FuzzRead reads its input as a file, and as a chunk with a right checksum, which reaches the decoders.
func FuzzRead(f *testing.F) {
	k := sample(20)
	whole := encode(f, k)
	headerLength := binary.LittleEndian.Uint32(whole[len(magic)+4:])
	header, rest := whole[len(magic)+8:][:headerLength], whole[len(magic)+12+int(headerLength):]
	f.Add(whole)
	f.Add(rest[4:][:binary.LittleEndian.Uint32(rest)])
	f.Fuzz(func(t *testing.T, data []byte) {
		var framed bytes.Buffer
		w := chunkWriter{out: &framed}
		w.write(whole[:len(magic)+4])
		w.chunk(header)
		w.chunk(data)
		w.chunk(nil)
		for _, file := range [][]byte{data, framed.Bytes()} {
			if loaded, _, err := decode(file); err == nil && loaded.Totals() != k.Totals() {
				t.Fatalf("loaded %+v of %+v", loaded.Totals(), k.Totals())
			}
		}
	})
}
