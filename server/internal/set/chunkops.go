package set

import "slices"

// workbench combines chunks of one key. A result lies in an input or in the workbench, and is valid
// until the next use. Its scratch memory is made when first needed.
type workbench struct {
	result      chunk
	lows, spare []uint16
	bits        *bitmap
	marks       *words // all zero between uses
}

// combine returns the result of op, which may be empty.
func (w *workbench) combine(op Op, first *chunkCursor, others []chunkCursor) *chunk {
	if len(others) == 0 {
		return &first.chunk
	}
	w.result = first.chunk
	if op == Union {
		w.unite(others)
	} else {
		for i := 0; i < len(others) && w.result.len() > 0; i++ {
			w.narrow(op, &others[i].chunk)
		}
	}
	return &w.result
}

// storable returns c as an array if it is too sparse to be kept as a bitmap.
func (w *workbench) storable(c *chunk) *chunk {
	if c.bits == nil || c.bits.n >= minBitmap {
		return c
	}
	w.lows = c.bits.appendLows(w.lows[:0])
	w.result = chunk{key: c.key, lows: w.lows}
	return &w.result
}

// narrow intersects the result with c, or subtracts c from it.
func (w *workbench) narrow(op Op, c *chunk) {
	switch r := &w.result; {
	case op == Inter && c.bits == nil && c.len() < r.len(), op == Inter && c.bits == nil && r.bits != nil:
		w.filter(c.lows, r, 1)
	case op == Inter && r.bits == nil:
		w.filter(r.lows, c, 1)
	case r.bits == nil:
		w.filter(r.lows, c, 0)
	default:
		b := w.resultBitmap()
		narrowWords(op, &b.words, c)
		b.recount()
	}
}

func narrowWords(op Op, dst *words, c *chunk) {
	if c.bits == nil {
		for _, low := range c.lows {
			dst[low>>6] &^= 1 << (low & 63)
		}
		return
	}
	var invert uint64
	if op == Diff {
		invert = ^invert
	}
	for i, word := range &c.bits.words {
		dst[i] &= word ^ invert
	}
}

// filter makes the result those of lows whose bit in c equals keep.
func (w *workbench) filter(lows []uint16, c *chunk, keep int) {
	kept := slices.Grow(w.spare[:0], len(lows))[:len(lows)]
	switch {
	case c.bits != nil:
		kept = filterByWords(kept, lows, &c.bits.words, keep)
	case len(lows) <= 1+len(c.lows)/16:
		kept = kept[:0]
		for _, low := range lows {
			if _, found := searchLows(c.lows, low); found == (keep == 1) {
				kept = append(kept, low)
			}
		}
	default:
		// Three passes that never branch on the data beat one merge that does.
		if w.marks == nil {
			w.marks = new(words)
		}
		marks := w.marks
		marks.setAll(c.lows)
		kept = filterByWords(kept, lows, marks, keep)
		for _, low := range c.lows {
			marks[low>>6] = 0
		}
	}
	w.setLows(kept)
}

func filterByWords(dst, lows []uint16, w *words, keep int) []uint16 {
	n, drop := 0, keep^1
	for _, low := range lows {
		dst[n] = low
		n += w.bit(low) ^ drop
	}
	return dst[:n]
}

func (w *workbench) unite(others []chunkCursor) {
	total, arrays := w.result.len(), w.result.bits == nil
	for i := range others {
		total += others[i].len()
		arrays = arrays && others[i].bits == nil
	}
	if arrays && total*len(others) <= maxArray {
		for i := range others {
			w.setLows(mergeLows(w.spare, w.result.lows, others[i].lows))
		}
		return
	}
	b := w.resultBitmap()
	for i := range others {
		if c := &others[i].chunk; c.bits == nil {
			b.setAll(c.lows)
		} else {
			for j, word := range &c.bits.words {
				b.words[j] |= word
			}
		}
	}
	b.recount()
}

// mergeLows returns the union of a and b, in dst's memory if it fits.
func mergeLows(dst, a, b []uint16) []uint16 {
	dst = slices.Grow(dst[:0], len(a)+len(b))[:len(a)+len(b)]
	i, j, n := 0, 0, 0
	for ; i < len(a) && j < len(b); n++ {
		x, y := int(a[i]), int(b[j])
		dst[n] = uint16(min(x, y))
		i += 1 + (y-x)>>63
		j += 1 + (x-y)>>63
	}
	n += copy(dst[n:], a[i:])
	n += copy(dst[n:], b[j:])
	return dst[:n]
}

// setLows makes the result an array that was written to w.spare.
func (w *workbench) setLows(lows []uint16) {
	w.lows, w.spare = lows, w.lows
	w.result.lows, w.result.bits = lows, nil
}

// resultBitmap moves the result to the workbench's bitmap. The caller must recount it.
func (w *workbench) resultBitmap() *bitmap {
	if w.bits == nil {
		w.bits = new(bitmap)
	}
	switch r := &w.result; {
	case r.bits == nil:
		clear(w.bits.words[:])
		w.bits.setAll(r.lows)
	case r.bits != w.bits:
		w.bits.words = r.bits.words
	}
	w.result.lows, w.result.bits = nil, w.bits
	return w.bits
}
