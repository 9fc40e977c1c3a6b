package snapshot

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"testing"

	"github.com/setstore/setstore/server/internal/keyspace"
)

// BenchmarkMillionMembers is for profiles; test/bench has the figures.
func BenchmarkMillionMembers(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 1))
	for name, shape := range map[string]struct {
		sets   int
		member func() []byte
	}{
		"strings": {10, func() []byte { return fmt.Appendf(nil, "visit:%016x", rng.Uint64()) }},
		"tags":    {100_000, func() []byte { return fmt.Appendf(nil, "tag:%03d", rng.IntN(1000)) }},
	} {
		k := keyspace.New()
		for i := range shape.sets {
			editor, _ := k.Edit(fmt.Append(nil, "user:", i))
			for editor.Len() < 1_000_000/shape.sets {
				editor.Add(shape.member())
			}
			editor.Close()
		}
		var file bytes.Buffer
		b.Run(name+"/write", func(b *testing.B) {
			for b.Loop() {
				file.Reset()
				if _, err := Write(b.Context(), &file, NewCut(Header{}, k.View())); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(file.Len()), "bytes")
		})
		b.Run(name+"/restore", func(b *testing.B) {
			for b.Loop() {
				if _, _, err := (Restoration{From: bytes.NewReader(file.Bytes()), Progress: func(int64) {}}).Run(b.Context(), io.Discard, Header{}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
