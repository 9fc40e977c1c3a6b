package rdb

import (
	"encoding/binary"
	"strconv"
)

// A packedSet yields the members of a set that is stored as one string, and reports whether that was sound.
type packedSet func(blob []byte, yield func(member []byte)) bool

// eachOfIntset reads a width, a count and the integers.
func eachOfIntset(blob []byte, yield func([]byte)) bool {
	const header = 8
	if len(blob) < header {
		return false
	}
	width, count := uint64(binary.LittleEndian.Uint32(blob)), uint64(binary.LittleEndian.Uint32(blob[4:]))
	if width != 2 && width != 4 && width != 8 || width*count != uint64(len(blob)-header) {
		return false
	}
	var digits []byte
	for rest := blob[header:]; len(rest) > 0; rest = rest[width:] {
		digits = strconv.AppendInt(digits[:0], signed(rest[:width]), 10)
		yield(digits)
	}
	return true
}

// eachOfListpack reads a size, a count, the entries and an end mark.
func eachOfListpack(blob []byte, yield func([]byte)) bool {
	const header, end, uncounted = 6, 0xff, 0xffff
	if len(blob) <= header || int64(binary.LittleEndian.Uint32(blob)) != int64(len(blob)) || blob[len(blob)-1] != end {
		return false
	}
	var digits []byte
	count := 0
	for rest := blob[header : len(blob)-1]; len(rest) > 0; count++ {
		entry := parseEntry(rest)
		size := entry.size + backLinkSize(entry.size)
		if entry.size == 0 || size > int64(len(rest)) {
			return false
		}
		if entry.textAt > 0 {
			yield(rest[entry.textAt:entry.size])
		} else {
			digits = strconv.AppendInt(digits[:0], entry.integer, 10)
			yield(digits)
		}
		rest = rest[size:]
	}
	stated := int(binary.LittleEndian.Uint16(blob[4:]))
	return stated == count || stated == uncounted
}

// listpackEntry is an integer, or a string from textAt on. Its size is zero if it has no known encoding.
type listpackEntry struct{ size, textAt, integer int64 }

func parseEntry(rest []byte) listpackEntry {
	var head [9]byte
	copy(head[:], rest)
	switch first := int64(head[0]); {
	case first < 0x80:
		return listpackEntry{size: 1, integer: first}
	case first < 0xc0:
		return listpackEntry{size: 1 + first&0x3f, textAt: 1}
	case first < 0xe0:
		const unused = 64 - 13
		return listpackEntry{size: 2, integer: (first<<8 | int64(head[1])) << unused >> unused}
	case first < 0xf0:
		return listpackEntry{size: 2 + (first&0x0f)<<8 + int64(head[1]), textAt: 2}
	case first == 0xf0:
		return listpackEntry{size: 5 + int64(binary.LittleEndian.Uint32(head[1:])), textAt: 5}
	case first <= 0xf4:
		width := [...]int64{2, 3, 4, 8}[first-0xf1]
		return listpackEntry{size: 1 + width, integer: signed(head[1 : 1+width])}
	}
	return listpackEntry{}
}

// backLinkSize is the size of the length that follows an entry. The uneven bounds are the format's.
func backLinkSize(entry int64) int64 {
	size := int64(1)
	for _, bound := range [...]int64{1 << 7, 1<<14 - 1, 1<<21 - 1, 1<<28 - 1} {
		if entry >= bound {
			size++
		}
	}
	return size
}
