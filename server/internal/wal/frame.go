package wal

import (
	"bufio"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"math"

	"go.etcd.io/raft/v3/raftpb"
)

// A frame is what one fsync adds to a segment:
//
//	marker, payload length (4), checksum of the length and the frame's offset (4),
//	payload, checksum of the payload (4), marker
//
// The payload is the term, vote and commit index, then each entry's term, index, type, length and
// data, with numbers as unsigned varints. The markers keep both ends of a frame from being zero,
// which is how a sector that was never written reads.
const (
	marker      = 0xA5
	frameHead   = 9
	frameTail   = 5
	maxOverhead = frameHead + frameTail + 7*binary.MaxVarintLen64
)

// State is Raft's hard state.
type State struct{ Term, Vote, Commit uint64 }

// Size bounds the room that entries take in a frame.
func Size(entries []*raftpb.Entry) (size int64) {
	for _, entry := range entries {
		size += 4*binary.MaxVarintLen64 + int64(len(entry.GetData()))
	}
	return size
}

func appendFrameHead(dst []byte, offset int64, length uint32) []byte {
	var covered [12]byte
	binary.LittleEndian.PutUint32(covered[:], length)
	binary.LittleEndian.PutUint64(covered[4:], uint64(offset))
	dst = binary.LittleEndian.AppendUint32(append(dst, marker), length)
	return binary.LittleEndian.AppendUint32(dst, crc32.Checksum(covered[:], castagnoli))
}

// parseFrameHead returns the payload's length if head is a frame's start that was written at offset.
func parseFrameHead(head []byte, offset int64) (length int64, ok bool) {
	if len(head) < frameHead || head[0] != marker {
		return 0, false
	}
	declared := binary.LittleEndian.Uint32(head[1:])
	return int64(declared), string(appendFrameHead(nil, offset, declared)) == string(head[:frameHead])
}

func validBody(body []byte) bool {
	payload := len(body) - frameTail
	return payload > 0 && body[len(body)-1] == marker &&
		binary.LittleEndian.Uint32(body[payload:]) == crc32.Checksum(body[:payload], castagnoli)
}

// frameWriter writes frames without a second copy of large entries.
type frameWriter struct {
	out     *bufio.Writer
	numbers []byte
	pieces  [][]byte
}

func newFrameWriter() *frameWriter { return &frameWriter{out: bufio.NewWriterSize(nil, 128<<10)} }

// write puts one frame at offset, and returns its size.
func (w *frameWriter) write(file io.WriterAt, offset int64, state State, entries []*raftpb.Entry) (int64, error) {
	w.numbers, w.pieces = w.numbers[:0], w.pieces[:0]
	defer func() { clear(w.pieces) }()
	w.addNumbers(state.Term, state.Vote, state.Commit)
	for _, entry := range entries {
		w.addNumbers(entry.GetTerm(), entry.GetIndex(), uint64(entry.GetType()), uint64(len(entry.GetData())))
		w.pieces = append(w.pieces, entry.GetData())
	}
	var length int64
	var sum uint32
	for _, piece := range w.pieces {
		length += int64(len(piece))
		sum = crc32.Update(sum, castagnoli, piece)
	}
	if length > math.MaxUint32 {
		return 0, errors.New("a batch of writes is larger than 4 GiB")
	}

	// The buffered writer keeps its first error for Flush.
	w.out.Reset(io.NewOffsetWriter(file, offset))
	_, _ = w.out.Write(appendFrameHead(w.out.AvailableBuffer(), offset, uint32(length)))
	for _, piece := range w.pieces {
		_, _ = w.out.Write(piece)
	}
	_, _ = w.out.Write(append(binary.LittleEndian.AppendUint32(w.out.AvailableBuffer(), sum), marker))
	return frameHead + length + frameTail, w.out.Flush()
}

func (w *frameWriter) addNumbers(numbers ...uint64) {
	start := len(w.numbers)
	for _, number := range numbers {
		w.numbers = binary.AppendUvarint(w.numbers, number)
	}
	w.pieces = append(w.pieces, w.numbers[start:])
}

var errMalformed = errors.New("its contents are malformed")

// decodePayload returns entries whose data aliases payload.
func decodePayload(payload []byte) (State, []*raftpb.Entry, error) {
	var state State
	if !takeNumbers(&payload, &state.Term, &state.Vote, &state.Commit) {
		return state, nil, errMalformed
	}
	var entries []*raftpb.Entry
	for len(payload) > 0 {
		var term, index, kind, length uint64
		if !takeNumbers(&payload, &term, &index, &kind, &length) || kind > math.MaxInt32 || length > uint64(len(payload)) {
			return state, nil, errMalformed
		}
		entries = append(entries, &raftpb.Entry{
			Term: &term, Index: &index, Type: raftpb.EntryType(kind).Enum(), Data: payload[:length:length],
		})
		payload = payload[length:]
	}
	return state, entries, nil
}

func takeNumbers(data *[]byte, numbers ...*uint64) bool {
	for _, number := range numbers {
		value, n := binary.Uvarint(*data)
		if n <= 0 {
			return false
		}
		*number, *data = value, (*data)[n:]
	}
	return true
}
