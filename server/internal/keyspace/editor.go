package keyspace

import (
	"math/rand/v2"

	"github.com/setstore/setstore/server/internal/set"
)

// Editor changes the members of one set. Between Edit and Close, nothing else may use the keyspace.
type Editor struct {
	k   *Keyspace
	key []byte
	// members is the object's set, or small when the set is packed in its record or is new.
	members *set.Set
	small   set.Set
	expiry  *deadlines
	flags   byte
	changed bool

	// What the keyspace held at Edit.
	object   *object
	handle   uint32
	oldFlags byte
	oldLen   int
	oldBytes int64
}

// Edit opens the set at key, which is empty if the key is missing.
func (k *Keyspace) Edit(key []byte) (*Editor, error) {
	r := k.lookup(key)
	if r.has(flagString) {
		return nil, ErrWrongType
	}
	e := &k.editing
	e.k, e.key, e.members, e.flags, e.changed = k, key, &e.small, 0, false
	switch {
	case r == nil:
		e.small.Unpack(nil)
	case r.has(flagObject):
		e.flags, e.handle = r[0], r.handle()
		e.oldBytes = k.objects.get(e.handle).bytes()
		e.object = k.objects.own(e.handle)
		e.members, e.expiry = e.object.set, e.object.expiry
	default:
		e.flags = r[0]
		e.small.Unpack(r[1:])
	}
	e.oldFlags, e.oldLen = e.flags, e.members.Len()
	return e, nil
}

// Len returns the number of members.
func (e *Editor) Len() int { return e.members.Len() }

// Contains reports whether member is in the set.
func (e *Editor) Contains(member []byte) bool { return e.members.Contains(member) }

// Warm prepares the cache for changes to members.
func (e *Editor) Warm(members [][]byte) { e.members.Warm(members) }

// Unshare copies now what changing members would have to copy from a view. It is no change.
func (e *Editor) Unshare(members [][]byte) {
	for _, member := range members {
		e.members.Unshare(member)
	}
}

// Add reports whether member is new. One that is not keeps its deadline.
func (e *Editor) Add(member []byte) bool {
	if !e.members.Add(member) {
		return false
	}
	if e.flags&flagHashtable == 0 && !e.k.fitsIntset(e.members) {
		e.flags |= flagHashtable
	}
	e.log(effect{op: opAdd, data: member})
	return true
}

// Remove reports whether member was in the set.
func (e *Editor) Remove(member []byte) bool {
	if !e.members.Remove(member) {
		return false
	}
	e.removed(member)
	return true
}

// Pop removes count random members, of which the set must have that many, and passes each to visit.
// First it gives approve the size of their effects, and changes nothing if that returns an error.
// The size stops growing once it has passed maxBytes.
func (e *Editor) Pop(count int, rng *rand.Rand, maxBytes int64, approve func(size int64) error, visit func(member []byte)) error {
	const keptBuffer = 64 << 10
	popped, ends := e.k.popped[:0], e.k.poppedEnds[:0]
	size := func() int64 { return int64(len(popped) + maxEffectOverhead*len(ends)) }
	for len(ends) < count && size() <= maxBytes {
		popped = e.members.AppendPop(popped, rng)
		ends = append(ends, len(popped))
	}
	err, start := approve(size()), 0
	for _, end := range ends {
		if member := popped[start:end]; err != nil {
			e.members.Add(member)
		} else {
			e.removed(member)
			visit(member)
		}
		start = end
	}
	if size() <= keptBuffer {
		e.k.popped, e.k.poppedEnds = popped, ends
	}
	return err
}

func (e *Editor) removed(member []byte) {
	if e.expiry != nil {
		e.expiry.set(member, Never)
	}
	e.log(effect{op: opRemove, data: member})
}

// Deadline returns a member's deadline.
func (e *Editor) Deadline(member []byte) int64 { return e.expiry.get(member) }

// SetDeadline gives a member of the set a deadline, or none with Never, and reports whether that is a change.
func (e *Editor) SetDeadline(member []byte, at int64) bool {
	if e.expiry == nil {
		if at == Never {
			return false
		}
		e.expiry = new(deadlines)
	}
	if !e.expiry.set(member, at) {
		return false
	}
	e.log(effect{op: opMemberDeadline, data: member, number: at})
	return true
}

func (e *Editor) load(block []byte, hashtable bool) error {
	defer e.loaded(hashtable)
	return e.members.AddBlock(block)
}

func (e *Editor) loaded(hashtable bool) {
	e.changed = true
	if hashtable || !e.members.AllIntegers() {
		e.flags |= flagHashtable
	}
}

func (e *Editor) log(change effect) {
	if e.changed {
		e.k.logSelected(change)
		return
	}
	e.changed, change.key = true, e.key
	e.k.log(change)
}

// Close stores the changes. An emptied set is deleted.
func (e *Editor) Close() {
	if e.object != nil {
		e.k.objectBytes -= e.oldBytes
	}
	if e.changed {
		e.store()
		e.k.onChange(e.key)
	} else if e.object != nil {
		e.k.objectBytes += e.object.bytes()
	}
	e.small.Unpack(nil)
	e.key, e.members, e.expiry, e.object = nil, nil, nil, nil
}

func (e *Editor) store() {
	k := e.k
	k.count(e.oldLen, e.Len())
	if e.expiry != nil {
		k.indexMemberExpiry(e.key, e.expiry)
		if e.expiry.len() == 0 {
			e.expiry = nil
		}
	}
	packed, fits := e.members.Packed()
	if e.Len() > 0 && (!fits || e.expiry != nil) {
		e.storeObject()
		return
	}
	if e.object != nil {
		k.objects.remove(e.handle)
	}
	if e.Len() > 0 {
		k.putInline(e.key, e.flags, packed)
		return
	}
	k.keys.Delete(e.key)
	k.keyExpiry.set(e.key, Never)
}

func (e *Editor) storeObject() {
	if e.object == nil {
		e.object = &object{set: e.small.Clone()}
		e.handle = e.k.objects.add(e.object)
		e.flags |= flagObject
	}
	if e.flags != e.oldFlags {
		e.k.putHandle(e.key, e.flags, e.handle)
	}
	e.object.expiry = e.expiry
	e.k.objectBytes += e.object.bytes()
}

// count updates the totals for a set that went from one size to another. No set has size zero.
func (k *Keyspace) count(before, after int) {
	k.totals.Members += int64(after - before)
	k.totals.Sets += int64(min(after, 1) - min(before, 1))
}

func (k *Keyspace) fitsIntset(members *set.Set) bool {
	return int64(members.Len()) <= k.intsetLimit && members.AllIntegers()
}
