package snapshot

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"

	"github.com/setstore/setstore/server/internal/pace"
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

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

func (w *chunkWriter) header(header Header) {
	var encoded []byte
	encoded, w.err = json.Marshal(header)
	w.write(binary.LittleEndian.AppendUint32([]byte(magic), formatVersion))
	w.chunk(encoded)
}

func (w *chunkWriter) chunk(data []byte) {
	w.write(binary.LittleEndian.AppendUint32(nil, uint32(len(data))))
	w.write(data)
	w.write(binary.LittleEndian.AppendUint32(nil, w.sum))
	pace.Breathe()
}

type chunkReader struct {
	in     io.Reader
	offset int64
	sum    uint32
	buffer []byte
	// most is the size of the largest chunk that may be held, or zero for any.
	most int64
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

// chunk returns the next chunk's bytes, which are valid until the next call.
func (r *chunkReader) chunk() ([]byte, error) {
	offset := r.offset
	length, err := r.number()
	if err != nil {
		return nil, err
	}
	// A chunk that is too large is still read, in steps, to tell it from a damaged length.
	step := int64(length)
	if r.most > 0 {
		step = min(step, r.most)
	}
	r.buffer = r.buffer[:0]
	for left := int64(length); left > 0; left -= step {
		if r.buffer, err = r.read(r.buffer[:0], int(min(left, step))); err != nil {
			return nil, err
		}
	}
	want := r.sum
	got, err := r.number()
	if err == nil && got != want {
		err = fmt.Errorf("the chunk at offset %d has a wrong checksum", offset)
	} else if err == nil && step < int64(length) {
		err = valueTooLarge(int64(length))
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
