// Package resp speaks the Redis protocol, versions 2 and 3, within limits on what a client can make
// the server hold.
package resp

import (
	"bytes"
	"fmt"
	"io"

	"github.com/tidwall/redcon"

	"github.com/setstore/setstore/server/internal/set"
)

const (
	// ArgumentOverhead is what each argument adds to the size of a request: its slice header.
	ArgumentOverhead = 24
	// restingBuffer and restingArguments are what a connection holds outside any budget.
	restingBuffer    = 2 << 10
	restingArguments = 32
	// pipelineBuffer is how far a buffer grows just to read more at a time.
	pipelineBuffer = 64 << 10
	// maxLengthLine holds any length that a 64-bit integer can.
	maxLengthLine = len("$-9223372036854775808\r\n")
	// These are the limits past which Redis calls a length invalid.
	redisMaxArguments = 1<<31 - 1
	redisMaxBulk      = 512 << 20
)

// RequestLimits are in bytes. Each error names the flag that sets the limit.
type RequestLimits struct {
	Request, Inline, PreAuth int64
	// Total bounds the unfinished requests of all connections.
	Total *Budget
}

// TotalExceeded is the error for a request that Total has no room for.
func (l RequestLimits) TotalExceeded() ProtocolError {
	return ProtocolError(fmt.Sprintf("ERR the unfinished requests of all clients have reached max-total-requests (%d bytes)", l.Total.Limit()))
}

// ProtocolError ends a connection. Its text is the error reply.
type ProtocolError string

func (e ProtocolError) Error() string { return string(e) }

func protocolError(format string, args ...any) error {
	return ProtocolError("ERR Protocol error: " + fmt.Sprintf(format, args...))
}

// Reader splits a byte stream into commands. It looks at each byte of an unfinished frame once, and
// takes memory only as bytes arrive.
type Reader struct {
	// Authenticated lifts the PreAuth limit.
	Authenticated bool

	limits RequestLimits
	buffer []byte
	// The bytes from start on are not yet commands, and those from start to scanned are checked.
	start, scanned int
	// arguments is what the unfinished frame declares, and missing how many of those are not checked.
	arguments, missing int
	// needed is the least size that the unfinished frame will have.
	needed int
	args   [][]byte
	// filled reports whether the last read used all the room, which is a sign of a pipeline.
	filled               bool
	bufferCost, argsCost int64
}

// NewReader returns a reader, which must be closed.
func NewReader(limits RequestLimits) *Reader {
	return &Reader{limits: limits, buffer: make([]byte, 0, restingBuffer), args: make([][]byte, 0, restingArguments)}
}

// Close gives back the reader's memory.
func (r *Reader) Close() {
	r.limits.Total.Give(r.bufferCost + r.argsCost)
	*r = Reader{limits: r.limits}
}

func (r *Reader) buffered() int { return len(r.buffer) - r.start }

// Next returns the next command and its size, or nil if Fill must read more. The arguments are valid
// until the next call of either.
func (r *Reader) Next() (args [][]byte, size int64, err error) {
	for r.start < len(r.buffer) {
		start := r.start
		if r.buffer[start] == '*' {
			args, err = r.nextFrame()
		} else {
			args, err = r.nextInline()
		}
		if err != nil || r.start == start {
			return nil, 0, err
		}
		if len(args) > 0 {
			return args, int64(r.start-start) + ArgumentOverhead*int64(len(args)), nil
		}
	}
	return nil, 0, nil
}

func (r *Reader) nextFrame() ([][]byte, error) {
	if r.scanned == r.start && r.Authenticated {
		if args, size := splitPlain(r.buffer[r.start:], r.args[:0]); args != nil && int64(size+ArgumentOverhead*len(args)) <= r.limits.Request {
			r.start += size
			r.scanned = r.start
			return args, nil
		}
	}
	if complete, err := r.scanFrame(); !complete {
		return nil, err
	}
	frame, count := r.buffer[r.start:r.scanned], r.arguments
	r.start, r.arguments, r.needed = r.scanned, 0, 0
	if count == 0 {
		return nil, nil
	}
	if err := r.reserveArguments(count); err != nil {
		return nil, err
	}
	_, args, _, _, err := redcon.ReadNextCommand(frame, r.args)
	if err != nil {
		return nil, protocolError("invalid bulk length")
	}
	return args, nil
}

// scanFrame checks the lengths in what has arrived of a frame, which redcon would trust.
func (r *Reader) scanFrame() (complete bool, err error) {
	if r.scanned == r.start {
		count, end, ok := r.length()
		if !ok || count > redisMaxArguments {
			return false, protocolError("invalid multibulk length")
		}
		if end == 0 {
			return false, nil
		}
		r.arguments, r.missing, r.scanned = int(max(count, 0)), int(max(count, 0)), end
		if err := r.checkSize(end, "multibulk"); err != nil {
			return false, err
		}
	}
	for r.missing > 0 && r.scanned < len(r.buffer) {
		if kind := r.buffer[r.scanned]; kind != '$' {
			return false, protocolError("expected '$', got '%s'", []byte{kind})
		}
		length, end, ok := r.length()
		if !ok || length < 0 || length > max(redisMaxBulk, r.limits.Request) {
			return false, protocolError("invalid bulk length")
		}
		if end == 0 {
			return false, nil
		}
		end += int(length) + len("\r\n")
		if err := r.checkSize(end, "bulk"); err != nil {
			return false, err
		}
		if end > len(r.buffer) {
			r.needed = end - r.start
			return false, nil
		}
		r.scanned, r.missing = end, r.missing-1
	}
	return r.missing == 0, nil
}

// length reads the number after the type byte at scanned. end is zero until its line has all arrived.
func (r *Reader) length() (value int64, end int, ok bool) {
	line := r.buffer[r.scanned:min(r.scanned+maxLengthLine, len(r.buffer))]
	if value, size := shortLength(line); size > 0 {
		return int64(value), r.scanned + size, true
	}
	newline := bytes.IndexByte(line, '\n')
	if newline < 0 {
		return 0, 0, len(line) < maxLengthLine
	}
	digits, terminated := bytes.CutSuffix(line[1:newline], []byte("\r"))
	value, ok = ParseInt(digits)
	return value, r.scanned + newline + 1, ok && terminated
}

// checkSize refuses a frame that is known to reach at least the offset end.
func (r *Reader) checkSize(end int, part string) error {
	size := int64(end-r.start) + ArgumentOverhead*int64(r.arguments)
	if !r.Authenticated && size > r.limits.PreAuth {
		return protocolError("unauthenticated %s length: the request is larger than max-preauth-size (%d bytes)", part, r.limits.PreAuth)
	}
	if size > r.limits.Request {
		return protocolError("invalid %s length: the request is larger than max-request-size (%d bytes)", part, r.limits.Request)
	}
	return nil
}

func (r *Reader) reserveArguments(count int) error {
	if count <= cap(r.args) {
		return nil
	}
	cost := ArgumentOverhead * int64(count)
	if !r.limits.Total.Take(cost - r.argsCost) {
		return r.limits.TotalExceeded()
	}
	r.args, r.argsCost = make([][]byte, 0, count), cost
	return nil
}

// Fill reads once from source, after Next has returned nil.
func (r *Reader) Fill(source io.Reader) error {
	if err := r.makeRoom(); err != nil {
		return err
	}
	n, err := source.Read(r.buffer[len(r.buffer):cap(r.buffer)])
	r.buffer = r.buffer[:len(r.buffer)+n]
	r.filled = len(r.buffer) == cap(r.buffer)
	if n > 0 {
		return nil
	}
	return err
}

// makeRoom moves the unfinished frame to the front of a buffer of the right size. Memory that only
// saves time is taken and kept only while the budget is mostly free, since the connection may go idle.
func (r *Reader) makeRoom() error {
	total := r.limits.Total
	plenty := total.Used() < total.Limit()/4
	if r.argsCost > pipelineBuffer || r.argsCost > 0 && !plenty {
		total.Give(r.argsCost)
		r.args, r.argsCost = make([][]byte, 0, restingArguments), 0
	}
	size, held := cap(r.buffer), r.buffered()
	switch {
	case held == size:
		return r.grow()
	case r.filled && size < pipelineBuffer && plenty:
		size *= 2
	case held < restingBuffer && (size > pipelineBuffer || !plenty):
		size = restingBuffer
	}
	if size == cap(r.buffer) || !r.resize(size, total.Limit()) {
		r.moveTo(r.buffer)
	}
	return nil
}

// grow makes room for a frame that fills the buffer.
func (r *Reader) grow() error {
	size := int(min(2*int64(cap(r.buffer)), max(r.limits.Request, r.limits.Inline)+int64(maxLengthLine)))
	if r.missing == 1 && r.needed > cap(r.buffer) {
		size = min(size, r.needed)
	}
	share := r.limits.Total.Limit()
	if !r.Authenticated {
		share /= 2
	}
	if !r.resize(size, share) {
		return r.limits.TotalExceeded()
	}
	return nil
}

func (r *Reader) resize(size int, share int64) bool {
	cost := int64(size - restingBuffer)
	if cost <= r.bufferCost {
		r.limits.Total.Give(r.bufferCost - cost)
	} else if !r.limits.Total.takeWithin(cost-r.bufferCost, share) {
		return false
	}
	r.bufferCost = cost
	clear(r.args[:cap(r.args)])
	r.moveTo(make([]byte, 0, size))
	return true
}

func (r *Reader) moveTo(buffer []byte) {
	if r.start > 0 || cap(buffer) != cap(r.buffer) {
		r.buffer = append(buffer[:0], r.buffer[r.start:]...)
		r.start, r.scanned = 0, r.scanned-r.start
	}
}

// ParseInt reads an integer as Redis does: only in the form that it would print.
func ParseInt(text []byte) (int64, bool) { return set.ParseInteger(text) }
