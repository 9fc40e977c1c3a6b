package keyspace

import (
	"slices"

	"github.com/setstore/setstore/server/internal/set"
)

// keptOperands is how many small sets one command can read without allocating.
const keptOperands = 8

// Members is a set for reading. It is valid until the keyspace is next used, but a Clone of the set lasts.
type Members struct {
	*set.Set
	// Intset reports whether Redis would hold the set as an intset, and so list it in ascending order.
	Intset bool
	expiry *deadlines
}

// Deadline returns a member's deadline.
func (m Members) Deadline(member []byte) int64 { return m.expiry.get(member) }

// Members returns the set at key, which is empty if the key is missing.
func (k *Keyspace) Members(key []byte) (Members, error) {
	return k.members(k.lookup(key), &k.unpacked[0])
}

func (c *contents) members(r record, scratch *set.Set) (Members, error) {
	switch {
	case r == nil:
		scratch.Unpack(nil)
	case r.has(flagString):
		return Members{}, ErrWrongType
	case r.has(flagObject):
		o := c.object(r)
		return Members{Set: o.set, Intset: !r.has(flagHashtable), expiry: o.expiry}, nil
	default:
		scratch.Unpack(r[1:])
	}
	return Members{Set: scratch, Intset: !r.has(flagHashtable)}, nil
}

// Operands returns the sets at keys, valid as Members are. A key that repeats gives the same pointer.
func (k *Keyspace) Operands(keys [][]byte) ([]*set.Set, error) {
	if len(keys) > keptOperands {
		return k.manyOperands(keys)
	}
	k.operands = k.operands[:0]
	for i, key := range keys {
		if first := slices.IndexFunc(keys[:i], func(other []byte) bool { return string(other) == string(key) }); first >= 0 {
			k.operands = append(k.operands, k.operands[first])
			continue
		}
		members, err := k.members(k.lookup(key), &k.unpacked[i])
		if err != nil {
			return nil, err
		}
		k.operands = append(k.operands, members.Set)
	}
	return k.operands, nil
}

// manyOperands takes memory for each key that exists, and not for each time that a request names one.
func (k *Keyspace) manyOperands(keys [][]byte) ([]*set.Set, error) {
	operands := make([]*set.Set, len(keys))
	empty := new(set.Set)
	seen := map[*byte]*set.Set{}
	for i, key := range keys {
		r := k.lookup(key)
		if r == nil {
			operands[i] = empty
			continue
		}
		if seen[&r[0]] == nil {
			members, err := k.members(r, new(set.Set))
			if err != nil {
				return nil, err
			}
			seen[&r[0]] = members.Set
		}
		operands[i] = seen[&r[0]]
	}
	return operands, nil
}

// forgetOperands drops the references that Operands left, which would keep deleted sets in memory.
func (k *Keyspace) forgetOperands() { clear(k.operands[:cap(k.operands)]) }

// Result is the outcome of set algebra, with what Store needs to know of how it came about.
type Result struct {
	*set.Set
	op set.Op
	// peak is the set whose size and members decide the encoding.
	peak *set.Set
}

// Combine computes a result for Store unless it would take more than maxBytes. It uses no keyspace.
func Combine(op set.Op, operands []*set.Set, maxBytes int64) (Result, bool) {
	members, ok := set.Combine(op, operands, maxBytes)
	result := Result{Set: members, op: op, peak: members}
	if op == set.Diff && redisCopiesFirst(operands) {
		result.peak = operands[0]
	}
	return result, ok
}

// redisCopiesFirst reports whether Redis would compute a difference by copying the first set and
// removing the others, which leaves the result in the encoding that the copy needed.
func redisCopiesFirst(operands []*set.Set) bool {
	var probing, copying int
	for _, operand := range operands {
		if operand.Len() > 0 {
			probing += operands[0].Len()
			copying += operand.Len()
		}
	}
	return probing/2 > copying
}

type storeOp struct {
	algebra set.Op
	effect  op
}

var storeOps = [...]storeOp{{set.Inter, opStoreInter}, {set.Union, opStoreUnion}, {set.Diff, opStoreDiff}}

// Store replaces key with a result. Its effect is the operation and not the members, so the sources
// must hold what they held when the result was computed.
func (k *Keyspace) Store(key []byte, sources [][]byte, result Result) {
	if result.Len() == 0 {
		k.Delete(key)
		return
	}
	var flags byte
	if !k.fitsIntset(result.peak) {
		flags = flagHashtable
	}
	k.drop(key)
	if packed, fits := result.Packed(); fits {
		k.putInline(key, flags, packed)
	} else {
		k.putObject(key, flags, &object{set: result.Set})
	}
	k.count(0, result.Len())

	var names []byte
	for _, source := range sources {
		names = appendData(names, source)
	}
	stored := storeOps[slices.IndexFunc(storeOps[:], func(s storeOp) bool { return s.algebra == result.op })]
	k.log(effect{op: stored.effect, key: key, data: names})
	k.onChange(key)
}
