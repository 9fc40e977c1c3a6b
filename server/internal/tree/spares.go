package tree

import (
	"slices"
	"sync"
)

// sparesPerSize bounds what one Spares keeps to about half a MiB.
const sparesPerSize = 8

// Spares keeps arrays that leaves have just outgrown. In a large tree that grows or shrinks, another leaf
// soon needs that size, and gets memory that is in the cache and needs no clearing or collecting.
// It is safe for concurrent use. E must hold no pointers.
type Spares[E any] struct {
	// sizes are the allocator's size classes, with a shelf for each.
	sizes []int

	mu      sync.Mutex
	shelves [][][]E
}

var allSpares []interface{ drop() }

// DropSpares leaves every spare array to the collector. Each keeps a whole span of the heap from the system.
func DropSpares() {
	for _, s := range allSpares {
		s.drop()
	}
}

// NewSpares returns a place for arrays of least to most elements. Call it while the program initializes.
func NewSpares[E any](least, most int) *Spares[E] {
	s := new(Spares[E])
	for size := least; size <= most; size++ {
		size = len(allocate[E](size))
		s.sizes, s.shelves = append(s.sizes, size), append(s.shelves, make([][]E, 0, sparesPerSize))
	}
	allSpares = append(allSpares, s)
	return s
}

func (s *Spares[E]) drop() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for i, shelf := range s.shelves {
		s.shelves[i] = slices.Delete(shelf, 0, len(shelf))
	}
}

// allocate returns an array that fills the size class of the given size.
func allocate[E any](size int) []E {
	array := slices.Grow([]E(nil), size)
	return array[:cap(array)]
}

// Take returns an array that fills the size class of the given size, with any contents.
func (s *Spares[E]) Take(size int) []E {
	if i, found := slices.BinarySearch(s.sizes, size); i < len(s.sizes) && (i > 0 || found) {
		if array := s.pop(i); array != nil {
			return array
		}
	}
	return allocate[E](size)
}

func (s *Spares[E]) pop(shelf int) (array []E) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if last := len(s.shelves[shelf]) - 1; last >= 0 {
		array = s.shelves[shelf][last]
		s.shelves[shelf] = slices.Delete(s.shelves[shelf], last, last+1)
	}
	return array
}

// Put takes an array that nothing refers to any longer.
func (s *Spares[E]) Put(array []E) {
	i, found := slices.BinarySearch(s.sizes, cap(array))
	if !found {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.shelves[i]) < sparesPerSize {
		s.shelves[i] = append(s.shelves[i], array[:cap(array)])
	}
}

// Open is the function Open for an array that nothing else refers to.
func (s *Spares[E]) Open(array []E, i, n int) []E {
	opened := open(array, i, n, s.Take)
	if cap(opened) != cap(array) {
		s.Put(array)
	}
	return opened
}
