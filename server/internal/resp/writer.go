package resp

import (
	"strconv"

	"github.com/tidwall/redcon"
)

// keptBuffer is the largest buffer that a Writer uses again.
const keptBuffer = 256 << 10

// Writer encodes replies. In version 2, each type that only version 3 has takes the form that Redis gives it.
type Writer struct {
	// Version3 selects RESP3.
	Version3 bool

	buffer  []byte
	streams []placedStream
	// streamCost is the sum of the streams' costs.
	streamCost int64
}

// placedStream is a stream, and the offset in the buffer at which its bytes belong.
type placedStream struct {
	offset   int
	cost     int64
	version3 bool
	produce  func(*Stream)
}

// Cost returns what the replies count against the limits.
func (w *Writer) Cost() int64 { return int64(len(w.buffer)) + w.streamCost }

// Full reports whether to queue the replies now, since more could outgrow the buffer that is kept.
func (w *Writer) Full() bool { return len(w.buffer) >= keptBuffer/2 }

// Streams returns how many streams were written.
func (w *Writer) Streams() int { return len(w.streams) }

// Mark is a point in what has been written.
type Mark struct {
	bytes, streams int
	streamCost     int64
}

// Mark returns the current point.
func (w *Writer) Mark() Mark { return Mark{len(w.buffer), len(w.streams), w.streamCost} }

// Truncate takes back what was written after mark.
func (w *Writer) Truncate(mark Mark) {
	clear(w.streams[mark.streams:])
	w.buffer, w.streams, w.streamCost = w.buffer[:mark.bytes], w.streams[:mark.streams], mark.streamCost
}

// Reset forgets all that was written.
func (w *Writer) Reset() {
	if w.buffer = w.buffer[:0]; cap(w.buffer) > keptBuffer {
		w.buffer = nil
	}
	w.streams, w.streamCost = nil, 0
}

// Stream adds a reply that produce writes later, on another goroutine and as fast as the client
// reads. held is the memory that produce keeps until then. It is not called if the connection closes first.
func (w *Writer) Stream(held int64, produce func(*Stream)) {
	// It takes a chunk of the queue, and makes the replies after it start another.
	cost := 2*ChunkSize + held
	w.streams, w.streamCost = append(w.streams, placedStream{len(w.buffer), cost, w.Version3, produce}), w.streamCost+cost
}

// OK writes +OK.
func (w *Writer) OK() { w.buffer = redcon.AppendOK(w.buffer) }

// Status writes a simple string.
func (w *Writer) Status(text string) { w.buffer = redcon.AppendString(w.buffer, text) }

// Error writes an error, whose text starts with its code.
func (w *Writer) Error(text string) { w.buffer = redcon.AppendError(w.buffer, text) }

// Int writes an integer.
func (w *Writer) Int(n int64) { w.buffer = redcon.AppendInt(w.buffer, n) }

// Count writes an integer.
func (w *Writer) Count(n int) { w.Int(int64(n)) }

// Bool writes 1 or 0.
func (w *Writer) Bool(b bool) {
	if b {
		w.Int(1)
	} else {
		w.Int(0)
	}
}

// Bulk writes a string of any bytes.
func (w *Writer) Bulk(data []byte) { w.buffer = redcon.AppendBulk(w.buffer, data) }

// Text writes a string of any bytes.
func (w *Writer) Text(text string) { w.buffer = redcon.AppendBulkString(w.buffer, text) }

// Verbatim writes text that is meant for people.
func (w *Writer) Verbatim(text []byte) {
	if !w.Version3 {
		w.Bulk(text)
		return
	}
	w.header('=', len("txt:")+len(text))
	w.buffer = append(append(append(w.buffer, "txt:"...), text...), "\r\n"...)
}

// Null writes a missing string.
func (w *Writer) Null() { w.null("$-1\r\n") }

// NullArray writes a missing array.
func (w *Writer) NullArray() { w.null("*-1\r\n") }

func (w *Writer) null(version2 string) {
	if w.Version3 {
		version2 = "_\r\n"
	}
	w.buffer = append(w.buffer, version2...)
}

// Array starts an array of n elements.
func (w *Writer) Array(n int) { w.buffer = redcon.AppendArray(w.buffer, n) }

// Set starts a set of n elements.
func (w *Writer) Set(n int) {
	if w.Version3 {
		w.header('~', n)
	} else {
		w.Array(n)
	}
}

// Map starts a map of n pairs.
func (w *Writer) Map(n int) {
	if w.Version3 {
		w.header('%', n)
	} else {
		w.Array(2 * n)
	}
}

// Push starts a message of n elements that answers no command. Only version 3 has those.
func (w *Writer) Push(n int) { w.header('>', n) }

// Prepend moves what write adds back to mark, for a header that is known only after its elements.
// No stream may lie between.
func (w *Writer) Prepend(mark Mark, write func()) {
	offset, end := mark.bytes, len(w.buffer)
	write()
	var scratch [64]byte
	header := append(scratch[:0], w.buffer[end:]...)
	copy(w.buffer[offset+len(header):], w.buffer[offset:end])
	copy(w.buffer[offset:], header)
}

func (w *Writer) header(kind byte, n int) {
	w.buffer = append(strconv.AppendInt(append(w.buffer, kind), int64(n), 10), "\r\n"...)
}
