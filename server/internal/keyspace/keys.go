package keyspace

import (
	"bytes"

	"github.com/setstore/setstore/server/internal/table"
)

// MaxInlineString is the longest string that lives in its record.
const MaxInlineString = 512

// String returns the string at key. One of up to MaxInlineString bytes is valid until the next
// change, and a longer one for good.
func (k *Keyspace) String(key []byte) (text []byte, found bool, err error) {
	r := k.lookup(key)
	if r.kind() == TypeSet {
		return nil, false, ErrWrongType
	}
	return k.text(r), r != nil, nil
}

func (c *contents) text(r record) []byte {
	switch {
	case r == nil:
		return nil
	case r.has(flagObject):
		return c.object(r).text
	}
	return r[1:]
}

// SetString replaces whatever key holds, and its deadline, with a string.
func (k *Keyspace) SetString(key, text []byte) {
	k.drop(key)
	if len(text) <= MaxInlineString {
		k.putInline(key, flagString, text)
	} else {
		k.putObject(key, flagString, newString(text))
	}
	k.log(effect{op: opString, key: key, data: text})
	k.onChange(key)
}

// Delete reports whether key existed. It takes the same short time for a set of any size.
func (k *Keyspace) Delete(key []byte) bool {
	if !k.drop(key) {
		return false
	}
	k.log(effect{op: opDelete, key: key})
	k.onChange(key)
	return true
}

// Rename moves an existing key, with its deadlines, over whatever another holds.
func (k *Keyspace) Rename(from, to []byte) {
	if bytes.Equal(from, to) {
		return
	}
	k.drop(to)
	k.record = append(k.record[:0], k.lookup(from)...)
	k.keys.Put(to, k.record)
	k.keys.Delete(from)
	for _, index := range []*deadlines{&k.keyExpiry, &k.memberExpiry} {
		index.set(to, index.get(from))
		index.set(from, Never)
	}
	k.log(effect{op: opRename, key: from, data: to})
	k.onChange(from)
	k.onChange(to)
}

// Copy copies an existing key, with its deadlines, over whatever another holds.
func (k *Keyspace) Copy(from, to []byte) {
	if bytes.Equal(from, to) {
		return
	}
	k.drop(to)
	r := k.lookup(from)
	k.count(0, k.cardinality(r))
	if o := k.object(r); o != nil {
		k.putObject(to, r[0], o.clone())
	} else {
		k.putInline(to, r[0], r[1:])
	}
	for _, index := range []*deadlines{&k.keyExpiry, &k.memberExpiry} {
		index.set(to, index.get(from))
	}
	k.log(effect{op: opCopy, key: from, data: to})
	k.onChange(to)
}

// Flush deletes every key.
func (k *Keyspace) Flush() {
	if k.keys.Len() == 0 {
		return
	}
	k.contents = contents{keys: new(table.Table), intsetLimit: k.intsetLimit, totals: Totals{Revision: k.totals.Revision}}
	k.memberExpiry, k.objectBytes = deadlines{}, 0
	k.forgetOperands()
	k.log(effect{op: opFlush})
}

// drop removes key without an effect, and reports whether it existed.
func (k *Keyspace) drop(key []byte) bool {
	r := k.lookup(key)
	if r == nil {
		return false
	}
	k.count(k.cardinality(r), 0)
	if o := k.object(r); o != nil {
		k.objectBytes -= o.bytes()
		k.objects.remove(r.handle())
		k.memberExpiry.set(key, Never)
		k.forgetOperands()
	}
	k.keys.Delete(key)
	k.keyExpiry.set(key, Never)
	return true
}

func (k *Keyspace) putObject(key []byte, flags byte, o *object) {
	k.objectBytes += o.bytes()
	k.putHandle(key, flags, k.objects.add(o))
}
