package set

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
)

// The block format is stored in snapshots and must never change. docs/sets.md describes it.
const (
	blockMembers  = 1
	blockIntegers = 2

	maxBlockBytes = 64 << 10
	highBytes     = 6
	maxListedLows = 4096
	bitmapBytes   = chunkSpan / 8
)

var errCutShort = errors.New("set block is cut short")

// Encode writes the set as blocks for AddBlock, none for an empty set. A block is built in buf and
// is valid only during emit. It passes 64 KiB only to hold one member that does.
func (s *Set) Encode(buf []byte, emit func(block []byte) error) error {
	e := encoder{block: buf[:0]}
	member := func(member []byte) bool {
		e.reserve(blockMembers, binary.MaxVarintLen32+len(member), emit)
		e.block = append(binary.AppendUvarint(e.block, uint64(len(member))), member...)
		return e.err == nil
	}
	if s.parts == nil {
		s.packed.each(member)
		return e.flush(emit)
	}
	c := chunkCursor{integers: &s.parts.integers}
	for ok := c.First(); ok && e.err == nil; ok = c.Next() {
		e.reserve(blockIntegers, highBytes+binary.MaxVarintLen32+min(lowSize*c.len(), bitmapBytes), emit)
		e.block = appendChunk(e.block, &c.chunk)
	}
	s.parts.strings.All()(func(key, _ []byte) bool { return member(key) })
	return e.flush(emit)
}

// encoder is the open block and the first error. It does not hold emit, which would then escape to
// the heap along with the block.
type encoder struct {
	block []byte
	err   error
}

// reserve starts a new block unless the open one is of this kind and has room for size more bytes.
func (e *encoder) reserve(kind byte, size int, emit func(block []byte) error) {
	if len(e.block) == 0 || e.block[0] != kind || len(e.block)+size > maxBlockBytes {
		e.err = e.flush(emit)
		e.block = append(e.block[:0], kind)
	}
}

func (e *encoder) flush(emit func(block []byte) error) error {
	if len(e.block) == 0 || e.err != nil {
		return e.err
	}
	return emit(e.block)
}

func appendChunk(block []byte, c *chunk) []byte {
	high := uint64(baseOf(c.key)) >> 16
	block = binary.LittleEndian.AppendUint32(block, uint32(high))
	block = binary.LittleEndian.AppendUint16(block, uint16(high>>32))
	block = binary.AppendUvarint(block, uint64(c.len()))
	if c.len() > maxListedLows {
		for _, word := range &c.bits.words {
			block = binary.LittleEndian.AppendUint64(block, word)
		}
	} else {
		c.each(0, func(low uint16) bool {
			block = binary.LittleEndian.AppendUint16(block, low)
			return true
		})
	}
	return block
}

// AddBlock adds the members of a block that Encode wrote, in this process or another. Blocks may
// come in any order. After an error the set may hold some of the block's members.
func (s *Set) AddBlock(block []byte) error {
	if len(block) == 0 {
		return errCutShort
	}
	switch kind, body := block[0], block[1:]; kind {
	case blockMembers:
		if s.parts == nil && len(s.packed) == 0 && s.packListed(body) {
			return nil
		}
		return eachListed(body, func(member []byte) { s.Add(member) })
	case blockIntegers:
		defer s.packIfFits()
		return s.expand().integers.addChunks(body)
	default:
		return fmt.Errorf("set block is of unknown kind %d", kind)
	}
}

// eachListed visits the members in the body of a block of blockMembers.
func eachListed(body []byte, visit func(member []byte)) error {
	for len(body) > 0 {
		length, n := binary.Uvarint(body)
		if n <= 0 || length > uint64(len(body)-n) {
			return errCutShort
		}
		end := n + int(length)
		visit(body[n:end])
		body = body[end:]
	}
	return nil
}

// addChunks appends for as long as the chunks come in key order, as they do from Encode.
func (n *integers) addChunks(body []byte) (err error) {
	var d chunkDecoder
	tail, from := appender{to: n}, n.appendFrom()
	defer tail.flush()
	for len(body) > 0 {
		if body, err = d.decode(body); err != nil {
			return err
		}
		if d.key >= from {
			tail.add(&d.chunk)
			from = d.key + 1
		} else {
			tail.flush()
			n.addChunk(&d.chunk)
			from = math.MaxUint64
		}
	}
	return nil
}

// chunkDecoder reads one chunk after another into the same memory.
type chunkDecoder struct {
	chunk
	spare *bitmap
}

func (d *chunkDecoder) decode(body []byte) (rest []byte, err error) {
	if len(body) < highBytes {
		return nil, errCutShort
	}
	high := uint64(binary.LittleEndian.Uint32(body)) | uint64(binary.LittleEndian.Uint16(body[4:]))<<32
	d.key, _ = splitInteger(int64(high << 16))
	count, n := binary.Uvarint(body[highBytes:])
	if n <= 0 {
		return nil, errCutShort
	}
	if count == 0 || count > chunkSpan {
		return nil, fmt.Errorf("set block has a chunk of %d integers", count)
	}
	body = body[highBytes+n:]
	size := min(lowSize*int(count), bitmapBytes)
	if len(body) < size {
		return nil, errCutShort
	}
	if count > maxListedLows {
		return body[size:], d.decodeBitmap(body[:size], int(count))
	}
	return body[size:], d.decodeArray(body[:size])
}

func (d *chunkDecoder) decodeArray(data []byte) error {
	count := len(data) / lowSize
	d.lows, d.bits = slices.Grow(d.lows[:0], count)[:count], nil
	for i := range d.lows {
		d.lows[i] = binary.LittleEndian.Uint16(data[lowSize*i:])
		if i > 0 && d.lows[i] <= d.lows[i-1] {
			return errors.New("set block has integers out of order")
		}
	}
	return nil
}

func (d *chunkDecoder) decodeBitmap(data []byte, count int) error {
	if d.spare == nil {
		d.spare = new(bitmap)
	}
	d.lows, d.bits = d.lows[:0], d.spare
	for i := range d.bits.words {
		d.bits.words[i] = binary.LittleEndian.Uint64(data[8*i:])
	}
	if d.bits.recount(); d.bits.n != count {
		return fmt.Errorf("set block has a bitmap of %d integers that claims %d", d.bits.n, count)
	}
	return nil
}
