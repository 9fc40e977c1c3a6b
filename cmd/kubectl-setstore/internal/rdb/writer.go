package rdb

import (
	"encoding/binary"
	"errors"
	"io"
	"math"

	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/data"
)

// writtenHeader names the version of Redis 5. Every later Redis and Valkey loads it.
const writtenHeader = redisMagic + "0009"

// Writer is a sink that writes a dump. It takes only whole sets, and drops the deadlines of members.
type Writer struct {
	to     io.Writer
	buffer []byte
	sum    uint64
}

// NewWriter starts a dump.
func NewWriter(to io.Writer) *Writer {
	return &Writer{to: to, buffer: append([]byte(writtenHeader), opSelect, 0)}
}

// String implements data.Sink.
func (w *Writer) String(key, value []byte, deadline int64) error {
	w.startKey(typeString, key, deadline)
	return w.Member(value, data.Never)
}

// Set implements data.Sink.
func (w *Writer) Set(key []byte, size, deadline int64) error {
	if size == data.Part {
		return errors.New("an RDB file needs the size of a set before its members")
	}
	w.startKey(typeSet, key, deadline)
	w.length(uint64(size))
	return nil
}

// Member implements data.Sink.
func (w *Writer) Member(member []byte, _ int64) error {
	if w.text(member); len(w.buffer) < bufferSize {
		return nil
	}
	w.sum = checksum(w.sum, w.buffer)
	_, err := w.to.Write(w.buffer)
	w.buffer = w.buffer[:0]
	return err
}

// Close ends the dump.
func (w *Writer) Close() error {
	w.buffer = append(w.buffer, opEnd)
	_, err := w.to.Write(binary.LittleEndian.AppendUint64(w.buffer, checksum(w.sum, w.buffer)))
	return err
}

func (w *Writer) startKey(kind byte, key []byte, deadline int64) {
	if deadline != data.Never {
		w.buffer = binary.LittleEndian.AppendUint64(append(w.buffer, opExpireMillis), uint64(deadline))
	}
	w.buffer = append(w.buffer, kind)
	w.text(key)
}

func (w *Writer) text(text []byte) {
	w.length(uint64(len(text)))
	w.buffer = append(w.buffer, text...)
}

func (w *Writer) length(n uint64) {
	switch {
	case n < 1<<6:
		w.buffer = append(w.buffer, byte(n))
	case n < 1<<14:
		w.buffer = append(w.buffer, length14Bits|byte(n>>8), byte(n))
	case n <= math.MaxUint32:
		w.buffer = binary.BigEndian.AppendUint32(append(w.buffer, length32Bits), uint32(n))
	default:
		w.buffer = binary.BigEndian.AppendUint64(append(w.buffer, length64Bits), n)
	}
}
