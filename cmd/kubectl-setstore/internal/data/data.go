// Package data is what every source and destination of keys has in common.
package data

import (
	"errors"
	"fmt"
	"strconv"
)

// Never is the deadline of what does not expire. Other deadlines are Unix milliseconds above zero.
const Never int64 = 0

// MaxValue is the largest key, member or string that an import takes. It bounds the plugin's memory.
const MaxValue = 16 << 20

// ErrTooLarge refuses a value over MaxValue.
var ErrTooLarge = fmt.Errorf("a value is larger than %d MiB, the most that an import takes", MaxValue>>20)

// ErrTwoTypes refuses input that has a key both ways.
var ErrTwoTypes = errors.New("the input has it both as a set and as a string")

// Sink takes keys from a source. It keeps none of the bytes that it is given.
type Sink interface {
	String(key, value []byte, deadline int64) error
	// Set names the set of the members that follow. size is their number if they are the whole set.
	// Otherwise it is Part, and the key may come again.
	Set(key []byte, size, deadline int64) error
	Member(member []byte, deadline int64) error
}

// Part is the size of a set that comes in pieces.
const Part int64 = -1

// Remarks are what a source has to say about its input.
type Remarks struct {
	// Format describes the input, as in "RDB version 10".
	Format string `json:"format"`
	// LeftOut counts the keys that were stepped over, by type or other cause.
	LeftOut map[string]int64 `json:"leftOut,omitempty"`
	Notes   []string         `json:"notes,omitempty"`
}

// Leave counts a key that was stepped over.
func (r *Remarks) Leave(kind string) {
	if r.LeftOut == nil {
		r.LeftOut = map[string]int64{}
	}
	r.LeftOut[kind]++
}

// Note adds a sentence for the user.
func (r *Remarks) Note(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}

// Quote makes any bytes short and safe for a terminal.
func Quote(text []byte) string {
	const most = 80
	if len(text) > most {
		return strconv.Quote(string(text[:most])) + "..."
	}
	return strconv.Quote(string(text))
}
