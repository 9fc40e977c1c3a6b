package main

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math"
	"math/bits"
	"strconv"
)

// A sequence appends its i-th member. Its members are distinct and the same in every run, so the
// right answer to any command on stretches of it is known without storing them.
type sequence func(dst []byte, i int) []byte

// A kind is a family of data that suits one representation.
type kind struct {
	id, title string
	// sequence returns the variant-th sequence, from 0 to 9, for sets of n members.
	sequence func(variant, n int) sequence
}

var (
	closeIntegers     = kind{"close", "close integers", closeSequence}
	scatteredIntegers = kind{"scattered", "scattered integers", scatteredSequence}
	shortStrings      = kind{"strings", "strings", stringSequence}
	kinds             = []kind{closeIntegers, scatteredIntegers, shortStrings}
)

// closeBases lie across the int64 range. Some make a set straddle zero or a multiple of 2^32.
var closeBases = [10]int64{
	1_700_000_000_000_000_000, 0, -5 * million, 1<<32 - 5*million, 1_000_000_000_000,
	-1_000_000_000_000_000, 1 << 62, -1 << 62, math.MinInt64, math.MaxInt64 - 100*million,
}

// closeSequence draws, in random order, from a range of 10n integers.
func closeSequence(variant, n int) sequence {
	return func(dst []byte, i int) []byte {
		offset := shuffle(uint64(i), uint64(10*n), uint64(variant))
		return strconv.AppendInt(dst, closeBases[variant]+int64(offset), 10)
	}
}

func scatteredSequence(variant, _ int) sequence {
	return func(dst []byte, i int) []byte {
		return strconv.AppendInt(dst, int64(scramble(uint64(i), 64, uint64(variant))), 10)
	}
}

// stringSequence yields 22 bytes: "visit:" and 16 random hexadecimal digits.
func stringSequence(variant, _ int) sequence {
	return func(dst []byte, i int) []byte {
		var id [8]byte
		binary.BigEndian.PutUint64(id[:], scramble(uint64(i), 64, uint64(variant)))
		return hex.AppendEncode(append(dst, "visit:"...), id[:])
	}
}

// scramble permutes the integers of the given width: each of its operations can be undone.
func scramble(x uint64, width int, seed uint64) uint64 {
	const odd = 0x9e3779b97f4a7c15
	mask := uint64(math.MaxUint64) >> (64 - width)
	for round := range uint64(4) {
		key := (seed<<2 + round + 1) * odd
		x = (x + (key ^ key>>32)) * odd & mask
		x ^= x >> (width/2 + 1)
	}
	return x
}

// shuffle permutes the integers below n, by scrambling until the result is one of them.
func shuffle(i, n, seed uint64) uint64 {
	for {
		if i = scramble(i, bits.Len64(n), seed); i < n {
			return i
		}
	}
}

const tagsPerUser = 10

func userKey(user int) string { return "user:" + strconv.Itoa(user) }

var tagNames = func() (names [1000]string) {
	for i := range names {
		names[i] = fmt.Sprintf("tag:%03d", i)
	}
	return names
}()

// userTags picks ten different tags of 7 bytes.
func userTags(user int) []string {
	tags := make([]string, tagsPerUser)
	for i := range tags {
		tags[i] = tagNames[shuffle(uint64(i), uint64(len(tagNames)), uint64(user))]
	}
	return tags
}
