// Package keyspace holds the keys, their values and deadlines, and the totals. Every change is also
// encoded as an effect, and applying the same effects to the same keyspace gives the same result:
// nothing here reads a clock or refuses for memory.
//
// A Keyspace is for one goroutine at a time. A View may be read while the Keyspace changes.
package keyspace

import (
	"encoding/binary"
	"errors"
	"math/rand/v2"

	"github.com/setstore/setstore/server/internal/set"
	"github.com/setstore/setstore/server/internal/table"
)

// DefaultIntsetLimit is Redis's default for set-max-intset-entries.
const DefaultIntsetLimit = 512

// ErrWrongType means that a key holds another type than the operation works on.
var ErrWrongType = errors.New("the key holds another type")

// Type is what a key holds.
type Type uint8

// The types of a key.
const (
	TypeNone Type = iota
	TypeSet
	TypeString
)

// String returns the name that Redis's TYPE gives.
func (t Type) String() string { return [...]string{"none", "set", "string"}[t] }

// Totals are kept as the keyspace changes, so reading them costs nothing.
type Totals struct {
	Keys, Sets, Members int64
	// Revision counts the effects since the store began.
	Revision uint64
}

// Keyspace is the data of one store.
type Keyspace struct {
	contents
	// memberExpiry holds, for each set with expiring members, the earliest of their deadlines.
	memberExpiry deadlines
	objectBytes  int64
	effects      effectLog
	onChange     func(key []byte)

	// Scratch space, so that commands on small sets allocate nothing.
	editing    Editor
	unpacked   []set.Set
	operands   []*set.Set
	record     []byte
	popped     []byte
	poppedEnds []int
}

// contents is the part of a keyspace that a View shares.
type contents struct {
	keys        *table.Table
	objects     objects
	keyExpiry   deadlines
	totals      Totals
	intsetLimit int64
}

// New returns an empty keyspace.
func New() *Keyspace {
	return &Keyspace{
		contents: contents{keys: new(table.Table), intsetLimit: DefaultIntsetLimit},
		unpacked: make([]set.Set, keptOperands),
		onChange: func([]byte) {},
	}
}

// OnChange has notify called after each change to one key, once its effects are recorded. Flush does
// not call it.
func (k *Keyspace) OnChange(notify func(key []byte)) { k.onChange = notify }

// Totals returns the current totals.
func (c *contents) Totals() Totals {
	totals := c.totals
	totals.Keys = int64(c.keys.Len())
	return totals
}

// SetRevision sets the revision of a keyspace that was loaded from a dump.
func (k *Keyspace) SetRevision(revision uint64) { k.totals.Revision = revision }

// Bytes returns the memory that the data takes.
func (k *Keyspace) Bytes() int64 {
	return k.keys.Bytes() + k.objectBytes + k.keyExpiry.bytes() + k.memberExpiry.bytes()
}

// KeyBytes returns the memory that one key takes, or zero if it does not exist.
func (k *Keyspace) KeyBytes(key []byte) int64 {
	const slotBytes = 8
	r := k.lookup(key)
	if r == nil {
		return 0
	}
	size := int64(slotBytes + len(key) + len(r))
	if o := k.object(r); o != nil {
		size += o.bytes()
	}
	return size
}

// Type returns what key holds.
func (k *Keyspace) Type(key []byte) Type { return k.lookup(key).kind() }

// RandomKey returns a key of a keyspace that is not empty. It is valid until the next change.
func (k *Keyspace) RandomKey(rng *rand.Rand) []byte {
	key, _ := k.keys.Random(rng)
	return key
}

// IntsetLimit returns the most members that a set may have and still count as an intset.
func (k *Keyspace) IntsetLimit() int64 { return k.intsetLimit }

// SetIntsetLimit changes IntsetLimit for the changes that follow.
func (k *Keyspace) SetIntsetLimit(limit int64) {
	if limit != k.intsetLimit {
		k.intsetLimit = limit
		k.log(effect{op: opIntsetLimit, number: limit})
	}
}

// record is a key's value in the table: a byte of flags, then a packed set, a short string, or the
// handle of an object. It is nil for a missing key.
type record []byte

const (
	flagString byte = 1 << iota
	flagObject
	// flagHashtable marks a set that Redis would no longer hold as an intset.
	flagHashtable
)

func (r record) has(flag byte) bool { return r != nil && r[0]&flag != 0 }

func (r record) handle() uint32 { return binary.LittleEndian.Uint32(r[1:]) }

func (r record) kind() Type {
	switch {
	case r == nil:
		return TypeNone
	case r.has(flagString):
		return TypeString
	}
	return TypeSet
}

// lookup returns a record that is valid until the next change.
func (c *contents) lookup(key []byte) record {
	if value, ok := c.keys.Get(key); ok {
		return value
	}
	return nil
}

// object returns the object that r refers to, for reading, or nil if r holds its value itself.
func (c *contents) object(r record) *object {
	if !r.has(flagObject) {
		return nil
	}
	return c.objects.get(r.handle())
}

// cardinality returns the size of the set in r, or zero if there is none.
func (c *contents) cardinality(r record) int {
	switch {
	case r.kind() != TypeSet:
		return 0
	case r.has(flagObject):
		return c.object(r).set.Len()
	}
	return set.PackedLen(r[1:])
}

func (k *Keyspace) putInline(key []byte, flags byte, value []byte) {
	k.record = append(append(k.record[:0], flags&^flagObject), value...)
	k.keys.Put(key, k.record)
}

func (k *Keyspace) putHandle(key []byte, flags byte, handle uint32) {
	k.record = binary.LittleEndian.AppendUint32(append(k.record[:0], flags|flagObject), handle)
	k.keys.Put(key, k.record)
}
