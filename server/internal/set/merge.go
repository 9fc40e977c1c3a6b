package set

// cursor walks the chunks or the strings of one set, in an order that all sets share. Each move
// reports whether there is an item to stand on.
type cursor[C any] interface {
	*C
	First() bool
	Next() bool
	Seek(other *C) bool
	Compare(other *C) int
}

// visitor receives a cursor on an item, and the cursors of the other sets that have the same item.
type visitor[C any] func(first *C, others []C) bool

// merge visits, in order, each item that op has to consider: for Inter those of every set, for
// Union those of any, for Diff those of the first. It reports false if visit did.
func merge[C any, P cursor[C]](op Op, cursors []C, visit visitor[C]) bool {
	switch op {
	case Inter:
		return mergeCommon[C, P](cursors, visit)
	case Union:
		return mergeAll[C, P](cursors, visit)
	default:
		return mergeFirst[C, P](cursors, visit)
	}
}

// mergeCommon makes one move in each set, at most, for each item of the first.
func mergeCommon[C any, P cursor[C]](cursors []C, visit visitor[C]) bool {
	for i := range cursors {
		if !P(&cursors[i]).First() {
			return true
		}
	}
	lead, others := &cursors[0], cursors[1:]
	for ok := true; ok; ok = P(lead).Next() {
		order := 0
		for i := 0; i < len(others) && order == 0; i++ {
			other := P(&others[i])
			if order = other.Compare(lead); order < 0 {
				if !other.Seek(lead) {
					return true
				}
				order = other.Compare(lead)
			}
		}
		if order == 0 && !visit(lead, others) {
			return false
		}
	}
	return true
}

func mergeAll[C any, P cursor[C]](cursors []C, visit visitor[C]) bool {
	f := newFrontier[C, P](cursors)
	var first C
	others := make([]C, 0, len(cursors))
	for len(f) > 0 {
		first = *f[0]
		f.moved(f[0].Next())
		if !visit(&first, f.take(&first, others)) {
			return false
		}
	}
	return true
}

func mergeFirst[C any, P cursor[C]](cursors []C, visit visitor[C]) bool {
	lead, f := P(&cursors[0]), newFrontier[C, P](cursors[1:])
	others := make([]C, 0, len(f))
	for ok := lead.First(); ok; ok = lead.Next() {
		if !visit(lead, f.take(lead, others)) {
			return false
		}
	}
	return true
}

// frontier is a heap of cursors with the least on top, so that merging many sets costs a logarithm
// of their number for each item.
type frontier[C any, P cursor[C]] []P

func newFrontier[C any, P cursor[C]](cursors []C) frontier[C, P] {
	f := make(frontier[C, P], 0, len(cursors))
	for i := range cursors {
		if c := P(&cursors[i]); c.First() {
			f = append(f, c)
		}
	}
	for i := len(f)/2 - 1; i >= 0; i-- {
		f.sink(i)
	}
	return f
}

// take moves every cursor past target, and appends to matches those that stood on it.
func (f *frontier[C, P]) take(target *C, matches []C) []C {
	for len(*f) > 0 {
		top := (*f)[0]
		switch order := top.Compare(target); {
		case order > 0:
			return matches
		case order < 0:
			f.moved(top.Seek(target))
		default:
			matches = append(matches, *top)
			f.moved(top.Next())
		}
	}
	return matches
}

// moved restores the order after a move of the top cursor, which is dropped unless ok.
func (f *frontier[C, P]) moved(ok bool) {
	if !ok {
		last := len(*f) - 1
		(*f)[0], *f = (*f)[last], (*f)[:last]
	}
	if len(*f) > 1 {
		f.sink(0)
	}
}

func (f *frontier[C, P]) sink(i int) {
	heap := *f
	for child := 2*i + 1; child < len(heap); i, child = child, 2*child+1 {
		if child+1 < len(heap) && heap[child+1].Compare(heap[child]) < 0 {
			child++
		}
		if heap[i].Compare(heap[child]) <= 0 {
			return
		}
		heap[i], heap[child] = heap[child], heap[i]
	}
}
