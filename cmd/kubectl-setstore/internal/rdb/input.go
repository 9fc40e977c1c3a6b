package rdb

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"

	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/data"
)

var transferMark = regexp.MustCompile(`^([0-9a-f]{40})?$`)

var errCut = errors.New("the file ends too early: it is cut off or damaged")

// input reads the format's primitives, and sums what it has read. After the first error every method
// returns zeros, so a loop must check err but a sequence need not.
type input struct {
	from io.Reader
	// buffer[:next] is read and not yet summed. start is the buffer's offset in the file.
	buffer []byte
	next   int
	start  int64
	sum    uint64
	err    error

	zeros      [headerSize]byte
	compressed []byte
}

func (in *input) fail(err error) {
	if in.err == nil && err != nil {
		in.err = fmt.Errorf("offset %d: %w", in.start+int64(in.next), err)
	}
}

func (in *input) damaged(format string, args ...any) {
	in.fail(fmt.Errorf("the file is damaged: "+format, args...))
}

// fill reads until n bytes are buffered, or returns why it cannot.
func (in *input) fill(n int) error {
	in.sum, in.start = checksum(in.sum, in.buffer[:in.next]), in.start+int64(in.next)
	kept := copy(in.buffer, in.buffer[in.next:])
	read, err := io.ReadAtLeast(in.from, in.buffer[kept:cap(in.buffer)], n-kept)
	in.buffer, in.next = in.buffer[:kept+read], 0
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errCut
	}
	return err
}

// take returns the next n bytes, at most bufferSize, valid until the next read.
func (in *input) take(n int) []byte {
	if in.err == nil && len(in.buffer)-in.next < n {
		in.fail(in.fill(n))
	}
	if in.err != nil {
		return in.zeros[:min(n, len(in.zeros))]
	}
	in.next += n
	return in.buffer[in.next-n : in.next]
}

func (in *input) byte() byte { return in.take(1)[0] }

func (in *input) skip(n uint64) {
	for n > 0 && in.err == nil {
		n -= uint64(len(in.take(int(min(n, bufferSize)))))
	}
}

// appendBytes takes memory only for bytes that are really there.
func (in *input) appendBytes(to []byte, n uint64) []byte {
	if n > data.MaxValue {
		in.fail(data.ErrTooLarge)
	}
	for left := int(n); left > 0 && in.err == nil; {
		part := in.take(min(left, bufferSize))
		to, left = append(to, part...), left-len(part)
	}
	return to
}

func (in *input) length() uint64 { return in.lengthFrom(in.byte()) }

func (in *input) lengthFrom(first byte) uint64 {
	switch {
	case first < length14Bits:
		return uint64(first)
	case first < length32Bits:
		return uint64(first-length14Bits)<<8 | uint64(in.byte())
	case first == length32Bits:
		return uint64(binary.BigEndian.Uint32(in.take(4)))
	case first == length64Bits:
		return binary.BigEndian.Uint64(in.take(8))
	}
	in.damaged("%#x does not start a length", first)
	return 0
}

func (in *input) skipLengths(n int) {
	for range n {
		in.length()
	}
}

// repeat reads a count, and calls read so many times.
func (in *input) repeat(read func()) {
	for n := in.length(); n > 0 && in.err == nil; n-- {
		read()
	}
}

// text reads a string in any encoding, into the memory of scratch.
func (in *input) text(scratch []byte) []byte {
	switch first := in.byte(); first {
	case encodedInt8, encodedInt16, encodedInt32:
		return strconv.AppendInt(scratch[:0], signed(in.take(1<<(first-encodedInt8))), 10)
	case encodedLZF:
		return in.compressedText(scratch[:0])
	default:
		return in.appendBytes(scratch[:0], in.lengthFrom(first))
	}
}

func (in *input) compressedText(scratch []byte) []byte {
	packed, size := in.length(), in.length()
	if size > data.MaxValue {
		in.fail(data.ErrTooLarge)
	}
	if in.compressed = in.appendBytes(in.compressed[:0], packed); in.err != nil {
		return scratch
	}
	text, ok := decompress(slices.Grow(scratch, int(min(size, packed*mostExpansion))), in.compressed, int(size))
	if !ok {
		in.damaged("a compressed string does not unpack to its %d bytes", size)
	}
	return text
}

// skipText steps over a string of any size.
func (in *input) skipText() {
	switch first := in.byte(); first {
	case encodedInt8, encodedInt16, encodedInt32:
		in.skip(1 << (first - encodedInt8))
	case encodedLZF:
		packed := in.length()
		in.length()
		in.skip(packed)
	default:
		in.skip(in.lengthFrom(first))
	}
}

// finish checks the sum that ends a file. Zero stands for none.
func (in *input) finish() {
	want := checksum(in.sum, in.buffer[:in.next])
	if got := binary.LittleEndian.Uint64(in.take(8)); got != 0 && got != want {
		in.damaged("its checksum is %016x, but its contents give %016x", got, want)
	}
	// Written to a pipe, the output of `redis-cli --rdb` keeps the mark that ends a transfer.
	const markDigits = 40
	if in.err == nil && (in.fill(markDigits+1) == nil || !transferMark.Match(in.buffer)) {
		in.fail(errors.New("data follows the end of the dump, as in an append-only file: import a file that SAVE or `redis-cli --rdb` wrote"))
	}
}
