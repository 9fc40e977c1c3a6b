package keyspace

import (
	"bytes"
	"slices"

	"github.com/setstore/setstore/server/internal/set"
)

// object is a value that does not fit in a record: a long string, a large set, or a set with
// expiring members.
type object struct {
	// text never changes, so readers may keep it.
	text []byte
	set  *set.Set
	// expiry is nil unless some member has a deadline.
	expiry *deadlines
	epoch  uint64
}

func newString(text []byte) *object { return &object{text: bytes.Clone(text)} }

func (o *object) bytes() int64 {
	const overhead = 64
	size := overhead + int64(cap(o.text))
	if o.set != nil {
		size += o.set.Bytes()
	}
	if o.expiry != nil {
		size += o.expiry.bytes()
	}
	return size
}

func (o *object) clone() *object {
	copied := &object{text: o.text}
	if o.set != nil {
		copied.set = o.set.Clone()
	}
	if o.expiry != nil {
		copied.expiry = new(o.expiry.clone())
	}
	return copied
}

const objectsPerPage = 255

type objectPage struct {
	slots [objectsPerPage]*object
	epoch uint64
}

// objects maps handles to objects, which keeps pointers out of the key table. Pages and objects of
// an earlier epoch are shared with a View, and are copied before they change.
type objects struct {
	pages []*objectPage
	free  []uint32
	next  uint32
	epoch uint64
}

func (s *objects) get(handle uint32) *object {
	return s.pages[handle/objectsPerPage].slots[handle%objectsPerPage]
}

// own returns the object for writing.
func (s *objects) own(handle uint32) *object {
	o := s.get(handle)
	if o.epoch != s.epoch {
		o = o.clone()
		s.put(handle, o)
	}
	return o
}

func (s *objects) add(o *object) uint32 {
	handle := s.next
	if last := len(s.free) - 1; last >= 0 {
		handle, s.free = s.free[last], s.free[:last]
	} else if s.next++; int(handle/objectsPerPage) == len(s.pages) {
		s.pages = append(s.pages, &objectPage{epoch: s.epoch})
	}
	s.put(handle, o)
	return handle
}

func (s *objects) remove(handle uint32) {
	s.put(handle, nil)
	if s.free = append(s.free, handle); len(s.free) == int(s.next) && len(s.pages) > 1 {
		*s = objects{epoch: s.epoch}
	}
}

// put stores an object that no View shares, or nil.
func (s *objects) put(handle uint32, o *object) {
	page := s.pages[handle/objectsPerPage]
	if page.epoch != s.epoch {
		page = &objectPage{slots: page.slots, epoch: s.epoch}
		s.pages[handle/objectsPerPage] = page
	}
	if o != nil {
		o.epoch = s.epoch
	}
	page.slots[handle%objectsPerPage] = o
}

// freeze returns a read-only copy.
func (s *objects) freeze() objects {
	s.epoch++
	return objects{pages: slices.Clone(s.pages)}
}
