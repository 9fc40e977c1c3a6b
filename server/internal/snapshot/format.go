// Package snapshot writes and reads a keyspace at one point in time, and keeps named snapshots.
package snapshot

import (
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"
	"time"

	"github.com/google/uuid"
	"github.com/klauspost/compress/zstd"

	"github.com/setstore/setstore/server/internal/keyspace"
)

// A snapshot is the magic, the format version (4), and chunks. A chunk is its length (4), that many
// bytes, and the checksum (4) of the file up to there. The first chunk is the Header as JSON. Each
// further one is a zstd frame of keyspace effects, and an empty one ends the file.
const (
	magic         = "SETSTSNP"
	formatVersion = 1
	// maxChunk is more than a key and a member of the largest size that a server accepts.
	maxChunk = 3 << 30
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Header says which moment of which store a snapshot holds.
type Header struct {
	StoreID uuid.UUID `json:"storeId"`
	// Term and Index name the last log entry that the snapshot includes, and Voters the members then.
	Term     uint64   `json:"term"`
	Index    uint64   `json:"index"`
	Voters   []uint64 `json:"voters"`
	Learners []uint64 `json:"learners,omitempty"`
	// Addresses holds the members' peer addresses. A member that has always been alone has none.
	Addresses map[uint64]string `json:"addresses,omitempty"`
	TakenAt   time.Time         `json:"takenAt"`

	Revision uint64 `json:"revision"`
	Keys     int64  `json:"keys"`
	Sets     int64  `json:"sets"`
	Members  int64  `json:"members"`
}

// Cut is a committed point in time, ready to be written.
type Cut struct {
	Header Header
	View   *keyspace.View
}

// NewCut completes header with the totals of view.
func NewCut(header Header, view *keyspace.View) Cut {
	totals := view.Totals()
	header.Revision, header.Keys, header.Sets, header.Members = totals.Revision, totals.Keys, totals.Sets, totals.Members
	return Cut{Header: header, View: view}
}

// Write streams a snapshot to out, and returns its size. It needs little memory however large a set is.
func Write(ctx context.Context, out io.Writer, cut Cut) (int64, error) {
	header, err := json.Marshal(cut.Header)
	if err != nil {
		return 0, err
	}
	encoder, err := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1),
		zstd.WithWindowSize(256<<10), zstd.WithLowerEncoderMem(true), zstd.WithEncoderCRC(false), zstd.WithSingleSegment(true))
	if err != nil {
		return 0, err
	}
	w := chunkWriter{out: out}
	w.write(binary.LittleEndian.AppendUint32([]byte(magic), formatVersion))
	w.chunk(header)
	var compressed []byte
	if err := cut.View.Dump(func(effects []byte) error {
		compressed = encoder.EncodeAll(effects, compressed[:0])
		w.chunk(compressed)
		return errors.Join(w.err, ctx.Err())
	}); err != nil {
		return 0, err
	}
	w.chunk(nil)
	return w.size, w.err
}

type chunkWriter struct {
	out  io.Writer
	size int64
	sum  uint32
	err  error
}

func (w *chunkWriter) write(data []byte) {
	if w.err == nil {
		_, w.err = w.out.Write(data)
		w.sum = crc32.Update(w.sum, castagnoli, data)
		w.size += int64(len(data))
	}
}

func (w *chunkWriter) chunk(data []byte) {
	w.write(binary.LittleEndian.AppendUint32(nil, uint32(len(data))))
	w.write(data)
	w.write(binary.LittleEndian.AppendUint32(nil, w.sum))
}

// Read loads a snapshot into an empty keyspace, which is of no use after an error.
func Read(ctx context.Context, in io.Reader, into *keyspace.Keyspace) (Header, error) {
	r := chunkReader{in: in}
	header, err := r.header()
	if err != nil {
		return header, err
	}
	if err := r.effects(ctx, into); err != nil {
		return header, err
	}
	if n, _ := io.ReadFull(in, make([]byte, 1)); n > 0 {
		return header, errors.New("more bytes follow its end")
	}
	if got := into.Totals(); got.Keys != header.Keys || got.Sets != header.Sets || got.Members != header.Members {
		return header, fmt.Errorf("it holds %d keys, %d sets and %d members, and its header says %d, %d and %d",
			got.Keys, got.Sets, got.Members, header.Keys, header.Sets, header.Members)
	}
	into.SetRevision(header.Revision)
	return header, nil
}

// ReadHeader reads only the start of a snapshot.
func ReadHeader(in io.Reader) (Header, error) {
	r := chunkReader{in: in}
	return r.header()
}

// Verify reads a snapshot up to its end and checks its checksums, without loading it.
func Verify(in io.Reader) (Header, error) {
	r := chunkReader{in: in}
	header, err := r.header()
	for more := true; more && err == nil; {
		var data []byte
		data, err = r.chunk()
		more = len(data) > 0
	}
	return header, err
}

type chunkReader struct {
	in     io.Reader
	offset int64
	sum    uint32
	buffer []byte
}

func (r *chunkReader) header() (Header, error) {
	var header Header
	start, err := r.read(nil, len(magic)+4)
	if err != nil {
		return header, err
	}
	if string(start[:len(magic)]) != magic {
		return header, errors.New("it does not start like a SetStore snapshot")
	}
	if version := binary.LittleEndian.Uint32(start[len(magic):]); version != formatVersion {
		return header, fmt.Errorf("it has format version %d and this server reads version %d: a newer server may have written it",
			version, formatVersion)
	}
	data, err := r.chunk()
	if err != nil {
		return header, err
	}
	return header, json.Unmarshal(data, &header)
}

func (r *chunkReader) effects(ctx context.Context, into *keyspace.Keyspace) error {
	decoder, err := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(maxChunk),
		zstd.WithDecoderMaxWindow(maxChunk), zstd.WithDecodeAllCapLimit(true))
	if err != nil {
		return err
	}
	defer decoder.Close()
	var effects []byte
	for ctx.Err() == nil {
		offset := r.offset
		compressed, err := r.chunk()
		if err != nil || len(compressed) == 0 {
			return err
		}
		if effects, err = decompress(decoder, compressed, effects); err == nil {
			err = into.Apply(effects)
		}
		if err != nil {
			return fmt.Errorf("the chunk at offset %d: %w", offset, err)
		}
	}
	return ctx.Err()
}

func decompress(decoder *zstd.Decoder, compressed, buffer []byte) ([]byte, error) {
	// No zstd block yields more than 128 KiB from 4 bytes.
	const maxRatio = 32 << 10
	var frame zstd.Header
	if err := frame.Decode(compressed); err != nil {
		return nil, err
	}
	if !frame.HasFCS || frame.FrameContentSize > min(maxChunk, maxRatio*uint64(len(compressed))) {
		return nil, errors.New("it declares an impossible size")
	}
	return decoder.DecodeAll(compressed, slices.Grow(buffer[:0], int(frame.FrameContentSize)))
}

// chunk returns the next chunk's bytes, which are valid until the next call.
func (r *chunkReader) chunk() ([]byte, error) {
	offset := r.offset
	length, err := r.number()
	if err != nil {
		return nil, err
	}
	if r.buffer, err = r.read(r.buffer[:0], int(length)); err != nil {
		return nil, err
	}
	want := r.sum
	got, err := r.number()
	if err == nil && got != want {
		err = fmt.Errorf("the chunk at offset %d has a wrong checksum", offset)
	}
	return r.buffer, err
}

func (r *chunkReader) number() (uint32, error) {
	data, err := r.read(nil, 4)
	if err != nil {
		return 0, err
	}
	return binary.LittleEndian.Uint32(data), nil
}

// read grows dst as bytes arrive, since n may come from a damaged length.
func (r *chunkReader) read(dst []byte, n int) ([]byte, error) {
	for len(dst) < n {
		step := min(n-len(dst), max(len(dst), 256<<10))
		dst = slices.Grow(dst, step)
		got, err := io.ReadFull(r.in, dst[len(dst):len(dst)+step])
		r.offset += int64(got)
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return nil, fmt.Errorf("it is cut short at offset %d", r.offset)
		} else if err != nil {
			return nil, err
		}
		dst = dst[:len(dst)+step]
	}
	r.sum = crc32.Update(r.sum, castagnoli, dst)
	return dst, nil
}
