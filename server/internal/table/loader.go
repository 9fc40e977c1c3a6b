package table

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math/bits"
	"slices"
)

// pileBits is how many of a hash's top bits choose a key's pile. Sorting one pile of a table of ten
// million keys stays in the cache, and so does appending to all of them.
const pileBits = 8

// Loader adds many bare keys in any order, several times as fast as Put. It deals them into piles by
// hash, then sorts one pile at a time into segments. The pages of a pile become the segments of the
// next, so it needs a few MiB and a hundredth beyond the table itself. The zero value is ready for use.
type Loader struct {
	// A page of a pile holds keys, each after its length as a varint.
	piles   [1 << pileBits]pages
	count   int
	bytes   int64
	builder Builder

	unsorted, sorted []piled
	starts           []int
}

// piled is a key of the pile that is being sorted.
type piled struct {
	hash         uint64
	page         uint32
	offset, size uint16
}

func (p piled) key(pile pages) []byte { return pile[p.page][p.offset:][:p.size] }

// Add puts key into t, now or at Finish.
func (l *Loader) Add(t *Table, key []byte) {
	if len(key) > maxInline {
		t.Put(key, nil)
		return
	}
	l.count++
	l.bytes += int64(len(key) + slotSize)
	pile := &l.piles[Hash(key)>>(64-pileBits)]
	if n := len(*pile); n == 0 || len((*pile)[n-1])+binary.MaxVarintLen16+len(key) > maxSegment {
		*pile = append(*pile, l.builder.spare.take()[:0])
	}
	page := &(*pile)[len(*pile)-1]
	*page = binary.AppendUvarint(*page, uint64(len(key)))
	*page = append(*page, key...)
}

// Len returns the number of keys that wait for Finish, with any repeats.
func (l *Loader) Len() int { return l.count }

// Bytes returns about what those keys will take.
func (l *Loader) Bytes() int64 { return l.bytes }

// Finish completes t, which must hold only bare keys, and leaves the loader ready for another table.
func (l *Loader) Finish(t *Table) {
	if old := *t; old.Bytes() > l.bytes/16 {
		l.drain(func(_ uint64, key []byte) { t.Put(key, nil) })
	} else {
		l.drain(l.builder.add)
		*t = l.builder.Table()
		for key := range old.All() {
			t.Put(key, nil)
		}
	}
	l.count, l.bytes = 0, 0
}

// drain empties the piles, and visits each of their keys once, in cursor order.
func (l *Loader) drain(visit func(hash uint64, key []byte)) {
	for i, pile := range &l.piles {
		sorted := l.sort(pile)
		for j, p := range sorted {
			if j == 0 || sorted[j-1].hash != p.hash || compare(pile, sorted[j-1], p) != 0 {
				visit(p.hash, p.key(pile))
			}
		}
		// Pages that the builder had no use for go to the collector, but for one to open each pile with.
		spare := l.builder.spare
		l.builder.spare = slices.Replace(spare, min(len(spare), len(l.piles)), len(spare), pile...)
		l.piles[i] = slices.Delete(pile, 0, len(pile))
	}
}

// sort returns a pile's keys in cursor order. Hashes are uniform, so counting their next bits leaves
// only neighbours to swap.
func (l *Loader) sort(pile pages) []piled {
	l.list(pile)
	n := len(l.unsorted)
	width := bits.Len(uint(n))
	cell := func(p piled) uint64 { return p.hash << pileBits >> (64 - width) }
	l.starts, l.sorted = append(l.starts[:0], make([]int, 1<<width+1)...), slices.Grow(l.sorted[:0], n)
	starts, sorted := l.starts, l.sorted[:n]
	for _, p := range l.unsorted {
		starts[cell(p)+1]++
	}
	for i := range starts[1:] {
		starts[i+1] += starts[i]
	}
	for _, p := range l.unsorted {
		sorted[starts[cell(p)]] = p
		starts[cell(p)]++
	}
	for i := range sorted {
		for j := i; j > 0 && sorted[j-1].hash >= sorted[j].hash && compare(pile, sorted[j-1], sorted[j]) > 0; j-- {
			sorted[j-1], sorted[j] = sorted[j], sorted[j-1]
		}
	}
	return sorted
}

func (l *Loader) list(pile pages) {
	list := l.unsorted[:0]
	for i, page := range pile {
		touch(page)
		for at := 0; at < len(page); {
			size, n := binary.Uvarint(page[at:])
			key := page[at+n:][:size]
			list = append(list, piled{Hash(key), uint32(i), uint16(at + n), uint16(size)})
			at += n + len(key)
		}
	}
	l.unsorted = list
}

func compare(pile pages, a, b piled) int {
	if a.hash != b.hash {
		return cmp.Compare(a.hash, b.hash)
	}
	return bytes.Compare(a.key(pile), b.key(pile))
}
