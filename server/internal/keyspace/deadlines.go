package keyspace

import (
	"encoding/binary"
	"math"

	"github.com/tidwall/btree"

	"github.com/setstore/setstore/server/internal/table"
)

// Never is the deadline of what does not expire. Other deadlines are Unix milliseconds above zero.
const Never int64 = 0

// deadlines maps names to deadlines, and finds the earliest. The zero value is empty and holds no memory.
type deadlines struct {
	byName *table.Table
	byTime *btree.BTreeG[due]
	// sum is of all deadlines, for their mean.
	sum float64
}

// due refers to a name by its hash, which keeps the tree free of pointers and of second copies. Names
// with the same hash and deadline share one.
type due struct {
	at   int64
	hash uint64
}

func earlier(a, b due) bool { return a.at < b.at || a.at == b.at && a.hash < b.hash }

func decodeDeadline(value []byte) int64 { return int64(binary.LittleEndian.Uint64(value)) }

func (d *deadlines) len() int {
	if d == nil || d.byName == nil {
		return 0
	}
	return d.byName.Len()
}

func (d *deadlines) bytes() int64 {
	// The tree's nodes are a little more than half full.
	const treeBytes, dueBytes = 192, 32
	if d.len() == 0 {
		return 0
	}
	return d.byName.Bytes() + treeBytes + dueBytes*int64(d.len())
}

func (d *deadlines) get(name []byte) int64 {
	if d.len() > 0 {
		if value, ok := d.byName.Get(name); ok {
			return decodeDeadline(value)
		}
	}
	return Never
}

// set gives name a deadline, or none with Never, and reports whether that is a change.
func (d *deadlines) set(name []byte, at int64) bool {
	old := d.get(name)
	if old == at {
		return false
	}
	if d.byName == nil {
		d.byName, d.byTime = new(table.Table), btree.NewBTreeGOptions(earlier, btree.Options{NoLocks: true})
	}
	hash := table.Hash(name)
	if at == Never {
		d.byName.Delete(name)
	} else {
		var value [8]byte
		binary.LittleEndian.PutUint64(value[:], uint64(at))
		d.byName.Put(name, value[:])
		d.byTime.Set(due{at, hash})
	}
	if old != Never {
		if _, shared := d.nameOf(due{old, hash}); !shared {
			d.byTime.Delete(due{old, hash})
		}
	}
	if d.sum += float64(at - old); d.byName.Len() == 0 {
		*d = deadlines{}
	}
	return true
}

// earliest returns the first deadline, or the end of time if there is none.
func (d *deadlines) earliest() int64 {
	if d.len() == 0 {
		return math.MaxInt64
	}
	first, _ := d.byTime.Min()
	return first.at
}

// first returns the name with the earliest deadline, valid until the next change. There must be one.
func (d *deadlines) first() []byte {
	first, _ := d.byTime.Min()
	name, _ := d.nameOf(first)
	return name
}

func (d *deadlines) nameOf(entry due) (name []byte, found bool) {
	d.byName.WithHash(entry.hash, func(candidate, value []byte) {
		if decodeDeadline(value) == entry.at {
			name, found = candidate, true
		}
	})
	return name, found
}

// each calls visit with every name and its deadline until visit returns false.
func (d *deadlines) each(visit func(name []byte, at int64) bool) {
	if d.len() == 0 {
		return
	}
	for name, value := range d.byName.All() {
		if !visit(name, decodeDeadline(value)) {
			return
		}
	}
}

func (d *deadlines) clone() deadlines {
	if d.len() == 0 {
		return deadlines{}
	}
	return deadlines{byName: d.byName.Clone(), byTime: d.byTime.Copy(), sum: d.sum}
}
