package set

import (
	"runtime"
	"slices"
	"sort"

	"github.com/setstore/setstore/server/internal/tree"
)

const (
	// maxLeaf bounds the bytes of a leaf that has several chunks.
	maxLeaf = 2048
	// An array becomes a bitmap above maxArray members, and an array again below minBitmap.
	maxArray  = 2048
	minBitmap = 1536

	headSize = 8
	lowSize  = 2
	leafSize = 56
)

var (
	spareHeads = tree.NewSpares[uint64](maxLeaf/headSize/4, maxLeaf/headSize)
	spareLows  = tree.NewSpares[uint16](maxLeaf/headSize/4, maxArray)
)

// leaf holds the chunks of one range of keys: one bitmap, or any number of arrays end to end. A
// scattered integer thus costs a head and a low half, and a close one only the low half or a bit.
type leaf struct {
	heads []uint64 // for each chunk, in order: its key, then 16 bits for where its lows end
	lows  []uint16
	bits  *bitmap
}

type leafRef = tree.Ref[leaf]

// newLeaf returns a leaf that holds a copy of c.
func newLeaf(c *chunk) leaf {
	if c.bits != nil {
		return leaf{heads: []uint64{c.key << 16}, bits: new(*c.bits)}
	}
	l := leaf{heads: []uint64{c.key<<16 | uint64(len(c.lows))}, lows: slices.Clone(c.lows)}
	if len(l.lows) > maxArray {
		l.toBitmap()
	}
	return l
}

func (l *leaf) clone() leaf {
	c := leaf{heads: slices.Clone(l.heads), lows: slices.Clone(l.lows)}
	if l.bits != nil {
		c.bits = new(*l.bits)
	}
	return c
}

// size is the bytes in use, and heap the bytes allocated.
func (l *leaf) size() int {
	if l.bits != nil {
		return bitmapSize
	}
	return headSize*len(l.heads) + lowSize*len(l.lows)
}

func (l *leaf) heap() int64 {
	if l.bits != nil {
		return headSize + bitmapSize
	}
	return int64(headSize*cap(l.heads) + lowSize*cap(l.lows))
}

// size is what the chunk adds to a leaf's size.
func (c *chunk) size() int {
	if c.bits != nil {
		return bitmapSize
	}
	return headSize + lowSize*len(c.lows)
}

func (l *leaf) key(i int) uint64 { return l.heads[i] >> 16 }

// start returns where the lows of chunk i start, which for i == len(l.heads) is where all end.
func (l *leaf) start(i int) int {
	if i == 0 {
		return 0
	}
	return int(uint16(l.heads[i-1]))
}

func (l *leaf) lowsOf(i int) []uint16 { return l.lows[l.start(i):uint16(l.heads[i])] }

// searchLeaf returns the index at which the chunk with the given key is or belongs. Keys are spread
// evenly, so it lies a few heads from where the key's place in the leaf's range suggests.
func searchLeaf(r leafRef, key uint64) (i int, found bool) {
	heads, lows := r.Leaf.heads, r.Leaf.lows
	if len(heads) > 1 {
		share := shareOf(r, key)
		i = share * len(heads) >> shareBits
		// Reading where the lows probably are overlaps the wait for them with that for the heads.
		runtime.KeepAlive(byte(lows[share*len(lows)>>shareBits]))
	}
	for i > 0 && heads[i-1]>>16 >= key {
		i--
	}
	for i < len(heads) && heads[i]>>16 < key {
		i++
	}
	return i, i < len(heads) && heads[i]>>16 == key
}

const shareBits = 15

// shareOf returns how far into the leaf's range a key lies, in units of 2^-shareBits.
func shareOf(r leafRef, key uint64) int {
	return int((key - r.First) << shareBits / (min(r.Last, keyMask) - r.First + 1))
}

func (l *leaf) at(rank int) int64 {
	if l.bits != nil {
		return baseOf(l.key(0)) | int64(l.bits.at(rank))
	}
	i := rank
	if len(l.heads) != len(l.lows) {
		i = sort.Search(len(l.heads), func(i int) bool { return int(uint16(l.heads[i])) > rank })
	}
	return baseOf(l.key(i)) | int64(l.lows[rank])
}

// moveEnds records that the lows of chunk i onwards end delta further on.
func (l *leaf) moveEnds(i, delta int) {
	heads := l.heads[i:]
	for j := range heads {
		heads[j] += uint64(delta)
	}
}

func (l *leaf) insertChunk(i int, c *chunk) {
	start := l.start(i)
	l.heads = spareHeads.Open(l.heads, i, 1)
	l.heads[i] = c.key<<16 | uint64(start)
	l.insertLows(i, start, c.lows)
}

// insertLows adds to chunk i, at an index among all the leaf's lows.
func (l *leaf) insertLows(i, at int, lows []uint16) {
	l.lows = spareLows.Open(l.lows, at, len(lows))
	copy(l.lows[at:], lows)
	l.moveEnds(i, len(lows))
}

// removeLow removes from chunk i, at an index among all the leaf's lows.
func (l *leaf) removeLow(i, at int) {
	l.lows = tree.Trim(slices.Delete(l.lows, at, at+1))
	l.moveEnds(i, -1)
	if l.start(i) == l.start(i+1) {
		l.heads = tree.Trim(slices.Delete(l.heads, i, i+1))
	}
}

// part returns a copy of the array chunks from to to-1.
func (l *leaf) part(from, to int) leaf {
	start := l.start(from)
	part := leaf{heads: slices.Clone(l.heads[from:to]), lows: slices.Clone(l.lows[start:l.start(to)])}
	part.moveEnds(0, -start)
	return part
}

// middle returns the chunk before which a leaf of several chunks divides most evenly.
func (l *leaf) middle() int {
	i := 1
	for i < len(l.heads)-1 && headSize*i+lowSize*l.start(i) < l.size()/2 {
		i++
	}
	return i
}

// toBitmap and toArray convert a leaf of one chunk.
func (l *leaf) toBitmap() {
	b := new(bitmap)
	b.setAll(l.lows)
	b.recount()
	*l = leaf{heads: []uint64{l.key(0) << 16}, bits: b}
}

func (l *leaf) toArray() {
	l.heads[0] |= uint64(l.bits.n)
	l.lows, l.bits = l.bits.appendLows(slices.Grow(l.lows, l.bits.n)), nil
}
