// Package table maps bytes to bytes in little more memory than the bytes themselves.
//
// Entries are kept in the order of their hashes, in pointer-free segments of a few KiB that grow,
// split, shrink and join one at a time. A clone shares each segment until one side writes to it.
//
// Methods that read write nothing, so any number of goroutines may read a table that is not being
// changed, and one of them may call Clone meanwhile. A table must not be changed from within one of
// its own callbacks. Keys and values that it returns alias its storage until its next change.
package table

import (
	"hash/maphash"
	"math/rand/v2"

	"github.com/setstore/setstore/server/internal/tree"
)

// Table is a hash table. The zero value is empty and ready for use.
type Table struct {
	index    tree.Tree[segment]
	heap     int64 // bytes allocated for segments and outside entries
	keyBytes int64
}

type ref = tree.Ref[segment]

var seed = maphash.MakeSeed()

// Hash returns the hash by which every table of this process orders key.
func Hash(key []byte) uint64 { return maphash.Bytes(seed, key) }

// Len returns the number of entries.
func (t *Table) Len() int { return t.index.Weight() }

// Bytes returns the heap that the table holds, including what it shares with clones.
func (t *Table) Bytes() int64 { return t.heap + t.index.Bytes(segmentSize) }

// KeyBytes returns the total length of the keys.
func (t *Table) KeyBytes() int64 { return t.keyBytes }

// Clone returns an independent table in constant time.
func (t *Table) Clone() *Table {
	return &Table{index: t.index.Clone(), heap: t.heap, keyBytes: t.keyBytes}
}

// Get returns the value of key.
func (t *Table) Get(key []byte) (value []byte, ok bool) {
	if t.Len() == 0 {
		return nil, false
	}
	r, i, found := t.locate(Hash(key), key)
	if found {
		_, value = r.Leaf.entry(i)
	}
	return value, found
}

// At returns the entry of the given rank in hash order, from 0 to Len()-1.
func (t *Table) At(rank int) (key, value []byte) {
	r, i := t.index.Select(rank)
	return r.Leaf.entry(i)
}

// Random returns a uniformly chosen entry. The table must not be empty.
func (t *Table) Random(rng *rand.Rand) (key, value []byte) { return t.At(rng.IntN(t.Len())) }

// Put sets the value of key, and reports whether the key is new. It keeps neither argument, and
// both may alias the table.
func (t *Table) Put(key, value []byte) (added bool) {
	if t.index.Leaves() == 0 {
		t.index.Insert(0, segment{}, 0)
	}
	hash := Hash(key)
	r, i, found := t.locate(hash, key)
	if found && len(value) == 0 {
		if _, old := r.Leaf.entry(i); len(old) == 0 {
			return false
		}
	}
	t.write(r, i, found, hash, key, value)
	return !found
}

// Delete removes key, and reports whether it was there.
func (t *Table) Delete(key []byte) bool {
	if t.Len() == 0 {
		return false
	}
	r, i, found := t.locate(Hash(key), key)
	if found {
		t.remove(r, i, len(key))
	}
	return found
}

// AppendDeleteAt removes the entry of the given rank and appends its key to dst.
func (t *Table) AppendDeleteAt(dst []byte, rank int) []byte {
	r, i := t.index.Select(rank)
	key, _ := r.Leaf.entry(i)
	dst = append(dst, key...)
	t.remove(r, i, len(key))
	return dst
}

func (t *Table) locate(hash uint64, key []byte) (r ref, i int, found bool) {
	r = t.index.Find(position(hash))
	i, found = r.Leaf.search(spanOf(r), hash, key)
	return r, i, found
}
