// Package rdb reads and writes the dump files of Redis and Valkey.
package rdb

import (
	"bytes"
	"hash/crc64"
)

// Opcodes stand where a value's type can.
const (
	opKeyMeta       = 243
	opSlotInfo      = 244
	opFunction      = 245
	opModuleAux     = 247
	opIdle          = 248
	opFrequency     = 249
	opAux           = 250
	opResize        = 251
	opExpireMillis  = 252
	opExpireSeconds = 253
	opSelect        = 254
	opEnd           = 255
)

// The types that a store can hold.
const (
	typeString      = 0
	typeSet         = 2
	typeSetIntset   = 11
	typeSetListpack = 20
)

// A length's first two bits say how it goes on. With both set it is no length, but a string's encoding.
const (
	length14Bits = 0x40
	length32Bits = 0x80
	length64Bits = 0x81
	encodedInt8  = 0xc0
	encodedInt16 = 0xc1
	encodedInt32 = 0xc2
	encodedLZF   = 0xc3
)

const (
	redisMagic  = "REDIS"
	valkeyMagic = "VALKEY"
	headerSize  = 9
	bufferSize  = 256 << 10
)

// HasHeader reports whether a file that starts with head is a dump.
func HasHeader(head []byte) bool {
	return bytes.HasPrefix(head, []byte(redisMagic+"00")) || bytes.HasPrefix(head, []byte(valkeyMagic+"0"))
}

var jones = crc64.MakeTable(0x95ac9329ac4bc9b5)

// checksum continues Redis's CRC-64, which lacks the two inversions of Go's.
func checksum(sum uint64, more []byte) uint64 { return ^crc64.Update(^sum, jones, more) }

// signed reads a little-endian integer of up to eight bytes.
func signed(b []byte) int64 {
	var n uint64
	for i, digit := range b {
		n |= uint64(digit) << (8 * i)
	}
	unused := 64 - 8*len(b)
	return int64(n<<unused) >> unused
}
