package keyspace

import (
	"github.com/setstore/setstore/server/internal/set"
	"github.com/setstore/setstore/server/internal/table"
)

// dumpBatchBytes is the size at which Dump hands over a batch.
const dumpBatchBytes = 128 << 10

// View is the keyspace at one moment. It shares memory with the keyspace, which copies a part before
// it changes one, so a view costs memory only for what is written while it is held.
type View struct{ contents }

// View returns the keyspace as it is now.
func (k *Keyspace) View() *View {
	return &View{contents{
		keys: k.keys.Clone(), objects: k.objects.freeze(), keyExpiry: k.keyExpiry.clone(),
		totals: k.totals, intsetLimit: k.intsetLimit,
	}}
}

// ScanSets visits about count keys from cursor on, and calls visit for those that are sets. It returns
// the next cursor, which is zero at the end. A key that lasts through a whole scan is visited once.
func (c *contents) ScanSets(cursor uint64, count int, visit func(key []byte, cardinality int)) uint64 {
	return c.keys.Scan(cursor, count, func(key, value []byte) {
		if cardinality := c.cardinality(value); cardinality > 0 {
			visit(key, cardinality)
		}
	})
}

// Cardinality returns the size of the set at key, or zero if there is none.
func (c *contents) Cardinality(key []byte) int { return c.cardinality(c.lookup(key)) }

// Dump calls emit with batches of effects that rebuild the view in an empty keyspace. A batch is
// valid only during the call.
func (v *View) Dump(emit func(batch []byte) error) error {
	d := dumper{view: v, emit: emit, block: make([]byte, 0, dumpBatchBytes)}
	d.effects.append(effect{op: opIntsetLimit, number: v.intsetLimit})
	for key, value := range v.keys.All() {
		if d.dumpKey(key, value); d.err != nil {
			return d.err
		}
	}
	d.flush()
	return d.err
}

type dumper struct {
	view    *View
	emit    func([]byte) error
	effects effectLog
	key     []byte
	scratch set.Set
	block   []byte
	err     error
}

func (d *dumper) dumpKey(key []byte, r record) {
	d.key = key
	d.effects.selectKey(key)
	if members, err := d.view.members(r, &d.scratch); err != nil {
		d.add(effect{op: opString, data: d.view.text(r)})
	} else {
		d.dumpSet(members)
	}
	if at := d.view.keyExpiry.get(key); at != Never {
		d.add(effect{op: opDeadline, number: at})
	}
}

func (d *dumper) dumpSet(members Members) {
	load := opLoadHashtable
	if members.Intset {
		load = opLoadIntset
	}
	d.err = members.Encode(d.block, func(block []byte) error {
		d.add(effect{op: load, data: block})
		return d.err
	})
	members.expiry.each(func(member []byte, at int64) bool {
		d.add(effect{op: opMemberDeadline, data: member, number: at})
		return d.err == nil
	})
}

func (d *dumper) add(e effect) {
	if d.effects.keyEnd == 0 {
		d.effects.selectKey(d.key)
	}
	// Each batch repeats the key, so a long key makes for long batches.
	if d.effects.append(e); len(d.effects.batch) >= dumpBatchBytes+2*len(d.key) {
		d.flush()
	}
}

func (d *dumper) flush() {
	if batch := d.effects.take(d.effects.batch); len(batch) > 0 && d.err == nil {
		d.err = d.emit(batch)
	}
}

// Names is the keys and their types.
type Names struct{ keys *table.Table }

// Names returns the current keys, valid until the next change.
func (k *Keyspace) Names() Names { return Names{k.keys} }

// Clone returns names that last, and that another goroutine may read.
func (n Names) Clone() Names { return Names{n.keys.Clone()} }

// Len returns the number of keys.
func (n Names) Len() int { return n.keys.Len() }

// Scan visits about count keys from cursor on, and returns the next cursor: below 2^32, and zero at the end.
func (n Names) Scan(cursor uint64, count int, visit func(key []byte, kind Type)) uint64 {
	return n.keys.Scan(cursor, count, func(key, value []byte) { visit(key, record(value).kind()) })
}
