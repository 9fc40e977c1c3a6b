package table

import "math"

// A slot refers to an entry of its segment. From the top, its bits are a tag, a form and an offset.
type slot uint32

const (
	slotSize = 4

	tagBits, formBits, offsetBits = 12, 6, 14
	tagShift                      = formBits + offsetBits
	offsetMask                    = 1<<offsetBits - 1
)

func newSlot(tag, form uint32, offset int) slot {
	return slot(tag<<tagShift | form<<offsetBits | uint32(offset))
}

func (s slot) tag() uint32  { return uint32(s >> tagShift) }
func (s slot) form() uint32 { return uint32(s>>offsetBits) & (1<<formBits - 1) }
func (s slot) offset() int  { return int(s & offsetMask) }

func (s slot) withTag(tag uint32) slot    { return slot(tag<<tagShift) | s&(1<<tagShift-1) }
func (s slot) withOffset(offset int) slot { return s&^offsetMask | slot(offset) }

// span is a range of positions. A position is the top half of a hash.
type span struct{ first, last uint64 }

func position(hash uint64) uint64 { return hash >> 32 }

func spanOf(r ref) span { return span{r.First, min(r.Last, math.MaxUint32)} }

// tag reduces a hash to its place within the span, keeping the order.
func (p span) tag(hash uint64) uint32 {
	return uint32((position(hash) - p.first) << tagBits / (p.last - p.first + 1))
}
