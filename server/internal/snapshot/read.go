package snapshot

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/klauspost/compress/zstd"

	"github.com/setstore/setstore/server/internal/keyspace"
)

// Read loads a snapshot into an empty keyspace, which is of no use after an error.
func Read(ctx context.Context, in io.Reader, into *keyspace.Keyspace) (Header, error) {
	r := chunkReader{in: in}
	header, err := r.header()
	if err != nil {
		return header, err
	}
	return header, r.load(ctx, header, into, func([]byte) error { return nil })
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

// load applies the chunks after the header and checks the totals. It calls applied after each, and for the empty last one.
func (r *chunkReader) load(ctx context.Context, header Header, into *keyspace.Keyspace, applied func(chunk []byte) error) error {
	loader := into.Loader()
	if err := r.effects(ctx, loader, applied); err != nil {
		return err
	}
	loader.Finish()
	if n, _ := io.ReadFull(r.in, make([]byte, 1)); n > 0 {
		return errors.New("more bytes follow its end")
	}
	if got := into.Totals(); got.Keys != header.Keys || got.Sets != header.Sets || got.Members != header.Members {
		return fmt.Errorf("it holds %d keys, %d sets and %d members, and its header says %d, %d and %d",
			got.Keys, got.Sets, got.Members, header.Keys, header.Sets, header.Members)
	}
	into.SetRevision(header.Revision)
	return applied(nil)
}

func (r *chunkReader) effects(ctx context.Context, into *keyspace.Loader, applied func(chunk []byte) error) error {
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
		if effects, err = r.decompress(decoder, compressed, effects); err == nil {
			err = into.Apply(effects)
		}
		if err != nil {
			return fmt.Errorf("the chunk at offset %d: %w", offset, err)
		}
		if err := applied(compressed); err != nil {
			return err
		}
	}
	return ctx.Err()
}

func (r *chunkReader) decompress(decoder *zstd.Decoder, compressed, buffer []byte) ([]byte, error) {
	// No zstd block yields more than 128 KiB from 4 bytes.
	const maxRatio = 32 << 10
	var frame zstd.Header
	if err := frame.Decode(compressed); err != nil {
		return nil, err
	}
	if !frame.HasFCS || frame.FrameContentSize > min(maxChunk, maxRatio*uint64(len(compressed))) {
		return nil, errors.New("it declares an impossible size")
	}
	if size := int64(frame.FrameContentSize); r.most > 0 && size > r.most {
		return nil, valueTooLarge(size)
	}
	return decoder.DecodeAll(compressed, slices.Grow(buffer[:0], int(frame.FrameContentSize)))
}
