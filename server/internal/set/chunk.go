package set

import "math/bits"

const (
	chunkSpan = 1 << 16
	keyMask   = 1<<48 - 1

	// Keys are scrambled by one odd multiplier and restored by its inverse modulo 2^48. That spreads
	// any run of chunks evenly over the keys, so a short prefix of a key tells chunks apart, which is
	// what fits a scan's position into a cursor. The tree is balanced whatever the keys are, so the
	// multiplier need not be secret.
	scramble   = 0x9e3779b97f4b
	unscramble = 0x393dee219263
)

// chunk is the integers of a set that share their high 48 bits, as a sorted array of their low 16
// bits or as a bitmap. It is a view of memory that something else owns.
type chunk struct {
	key  uint64
	lows []uint16
	bits *bitmap
}

func splitInteger(v int64) (key uint64, low uint16) {
	return uint64(v) >> 16 * scramble & keyMask, uint16(v)
}

// baseOf returns the least integer of the chunk with the given key.
func baseOf(key uint64) int64 { return int64(key * unscramble << 16) }

func (c *chunk) len() int {
	if c.bits != nil {
		return c.bits.n
	}
	return len(c.lows)
}

// each yields the low halves that are at least from, ascending, and reports whether it got through.
func (c *chunk) each(from uint16, yield func(low uint16) bool) bool {
	if c.bits != nil {
		return c.bits.each(from, yield)
	}
	start := 0
	if from > 0 {
		start, _ = searchLows(c.lows, from)
	}
	for _, low := range c.lows[start:] {
		if !yield(low) {
			return false
		}
	}
	return true
}

// print yields the members in decimal, and reports whether it got through.
func (c *chunk) print(p *printer, yield func(member []byte) bool) bool {
	base := baseOf(c.key)
	return c.each(0, func(low uint16) bool { return yield(p.print(base | int64(low))) })
}

// searchLows returns the index at which low is or belongs, in a list that is not empty. It uses
// arithmetic in place of branches, which would be mispredicted half of the time.
func searchLows(lows []uint16, low uint16) (i int, found bool) {
	for n := len(lows); n > 1; {
		half := n >> 1
		_, below := bits.Sub64(uint64(low), uint64(lows[i+half]), 0)
		i += half & (int(below) - 1)
		n -= half
	}
	if lows[i] < low {
		return i + 1, false
	}
	return i, lows[i] == low
}
