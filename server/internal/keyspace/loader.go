package keyspace

import (
	"bytes"
	"fmt"

	"github.com/setstore/setstore/server/internal/set"
)

// Loader applies the batches of one Dump, faster than Apply does: it gathers a set's members from
// all of its batches before it builds the set. Until Finish, the keyspace tells only its Bytes
// and Totals, as estimates.
type Loader struct {
	applier
	members set.Loader
	// selected is set once the current batch has named a key.
	selected bool
	// keptKey is never nil, which would mean no key rather than the empty one.
	keptKey []byte
	// What the set being loaded adds to the keyspace's figures meanwhile.
	openBytes, openMembers int64
}

// Loader returns a loader into k.
func (k *Keyspace) Loader() *Loader { return &Loader{applier: applier{k: k}, keptKey: []byte{}} }

// Apply takes the next batch. After an error, the keyspace is of no use.
func (l *Loader) Apply(batch []byte) error {
	l.k.effects.muted, l.selected = true, false
	for cold := len(batch); len(batch) > 0; {
		if len(batch) <= cold {
			cold = l.warmKeys(batch)
		}
		e, rest, err := decodeEffect(batch)
		if err == nil {
			err = l.load(e)
		}
		if err != nil {
			return err
		}
		batch = rest
	}
	// The editor stays open for the next batch, which may overwrite this one.
	if l.editor != nil {
		l.keptKey = append(l.keptKey[:0], l.key...)
		l.key, l.editor.key = l.keptKey, l.keptKey
	}
	l.countOpen()
	return nil
}

// warmKeys overlaps the cache misses of the next few keys, and returns how much of the batch is left after them.
func (l *Loader) warmKeys(batch []byte) (cold int) {
	keys := make([][]byte, 0, set.WarmBatch)
	for len(batch) > 0 && len(keys) < cap(keys) {
		e, rest, err := decodeEffect(batch)
		if batch = rest; err == nil && e.op == opSelect {
			keys = append(keys, e.data)
		}
	}
	l.k.keys.Warm(keys)
	return len(batch)
}

func (l *Loader) countOpen() {
	var size, members int64
	if e := l.editor; e != nil {
		size = l.members.Bytes() + e.members.Bytes() + e.expiry.bytes()
		members = int64(l.members.Len() + e.Len() - e.oldLen)
		if e.object != nil {
			size -= e.oldBytes
		}
	}
	l.k.objectBytes += size - l.openBytes
	l.k.totals.Members += members - l.openMembers
	l.openBytes, l.openMembers = size, members
}

// Finish completes the keyspace.
func (l *Loader) Finish() {
	l.finishMembers()
	l.closeEditor()
	l.countOpen()
	l.k.effects.muted = false
}

func (l *Loader) load(e effect) error {
	switch {
	case e.op == opSelect:
		if l.selected = true; l.editor != nil && bytes.Equal(e.data, l.key) {
			return nil
		}
	case operands[e.op].keyed && !l.selected, e.op >= opStoreInter && e.op <= opStoreDiff:
		return fmt.Errorf("effect %d is out of place", e.op)
	case e.op == opLoadIntset || e.op == opLoadHashtable:
		return l.loadBlock(e)
	}
	l.finishMembers()
	return l.apply(e)
}

func (l *Loader) loadBlock(e effect) (err error) {
	if l.editor == nil {
		if l.editor, err = l.k.Edit(l.key); err != nil {
			return err
		}
	}
	l.k.totals.Revision++
	err = l.members.AddBlock(l.editor.members, e.data)
	l.editor.loaded(e.op == opLoadHashtable || l.members.Len() > 0)
	return err
}

func (l *Loader) finishMembers() {
	if l.editor != nil {
		l.members.Finish(l.editor.members)
	}
}
