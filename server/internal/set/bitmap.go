package set

import "math/bits"

const (
	bitmapWords = chunkSpan / 64
	blockWords  = 32

	// bitmapSize is the size class of a bitmap.
	bitmapSize = 9472
)

// words has one bit for each low half.
type words [bitmapWords]uint64

// bitmap is a dense chunk. Its counts find the member of a given rank without reading every word.
type bitmap struct {
	words
	blocks [bitmapWords / blockWords]uint16
	n      int
}

func (w *words) bit(low uint16) int { return int(w[low>>6] >> (low & 63) & 1) }

func (w *words) contains(low uint16) bool { return w.bit(low) != 0 }

func (w *words) setAll(lows []uint16) {
	for _, low := range lows {
		w[low>>6] |= 1 << (low & 63)
	}
}

// common counts the bits that are set in both. It reads at several places at once, which lets the
// processor fetch ahead at each.
func (w *words) common(other *words) (count int) {
	const quarter = bitmapWords / 4
	for i := range quarter {
		count += bits.OnesCount64(w[i]&other[i]) + bits.OnesCount64(w[i+quarter]&other[i+quarter]) +
			bits.OnesCount64(w[i+2*quarter]&other[i+2*quarter]) + bits.OnesCount64(w[i+3*quarter]&other[i+3*quarter])
	}
	return count
}

func (w *words) each(from uint16, yield func(low uint16) bool) bool {
	mask := ^uint64(0) << (from & 63)
	for i := int(from >> 6); i < bitmapWords; i++ {
		for word := w[i] & mask; word != 0; word &= word - 1 {
			if !yield(uint16(i<<6 | bits.TrailingZeros64(word))) {
				return false
			}
		}
		mask = ^uint64(0)
	}
	return true
}

func (w *words) appendLows(dst []uint16) []uint16 {
	for i, word := range w {
		for ; word != 0; word &= word - 1 {
			dst = append(dst, uint16(i<<6|bits.TrailingZeros64(word)))
		}
	}
	return dst
}

// flip adds an absent low half, with a delta of 1, or removes a present one, with -1.
func (b *bitmap) flip(low uint16, delta int) {
	b.words[low>>6] ^= 1 << (low & 63)
	b.blocks[low>>6/blockWords] += uint16(delta)
	b.n += delta
}

// recount restores the counts after the words were written directly.
func (b *bitmap) recount() {
	b.n = 0
	for i := range b.blocks {
		count := 0
		for _, word := range (*[blockWords]uint64)(b.words[i*blockWords:]) {
			count += bits.OnesCount64(word)
		}
		b.blocks[i] = uint16(count)
		b.n += count
	}
}

func (b *bitmap) at(rank int) uint16 {
	block := 0
	for ; rank >= int(b.blocks[block]); block++ {
		rank -= int(b.blocks[block])
	}
	i := block * blockWords
	for ; rank >= bits.OnesCount64(b.words[i]); i++ {
		rank -= bits.OnesCount64(b.words[i])
	}
	word := b.words[i]
	for range rank {
		word &= word - 1
	}
	return uint16(i<<6 | bits.TrailingZeros64(word))
}
