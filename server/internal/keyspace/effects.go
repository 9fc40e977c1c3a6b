package keyspace

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
)

// op is the first byte of an effect. Logs and snapshots hold these numbers, so they never change.
type op byte

const (
	// opSelect names the key that the following effects work on, until the end of the batch.
	opSelect op = 1

	opAdd            op = 2
	opRemove         op = 3
	opMemberDeadline op = 4
	// opLoadIntset and opLoadHashtable add a block of members, and say how Redis would encode the set.
	opLoadIntset    op = 5
	opLoadHashtable op = 6

	opString   op = 7
	opDelete   op = 8
	opDeadline op = 9
	opRename   op = 10
	opCopy     op = 11
	// These three store the result of set algebra. Their data is the source keys, each after its length.
	opStoreInter op = 12
	opStoreUnion op = 13
	opStoreDiff  op = 14

	opFlush       op = 15
	opIntsetLimit op = 16
)

// operands says what follows each op: data after its length, then a number, all as varints.
var operands = [...]struct{ data, number, keyed bool }{
	opSelect:         {data: true},
	opAdd:            {keyed: true, data: true},
	opRemove:         {keyed: true, data: true},
	opMemberDeadline: {keyed: true, data: true, number: true},
	opLoadIntset:     {keyed: true, data: true},
	opLoadHashtable:  {keyed: true, data: true},
	opString:         {keyed: true, data: true},
	opDelete:         {keyed: true},
	opDeadline:       {keyed: true, number: true},
	opRename:         {keyed: true, data: true},
	opCopy:           {keyed: true, data: true},
	opStoreInter:     {keyed: true, data: true},
	opStoreUnion:     {keyed: true, data: true},
	opStoreDiff:      {keyed: true, data: true},
	opFlush:          {},
	opIntsetLimit:    {number: true},
}

// maxEffectOverhead is the most that an op and the length of its data take.
const maxEffectOverhead = 1 + binary.MaxVarintLen32

type effect struct {
	op        op
	key, data []byte
	number    int64
}

// effectLog encodes a batch of effects.
type effectLog struct {
	batch []byte
	// keyStart and keyEnd locate the selected key in batch. keyEnd is zero while there is none.
	keyStart, keyEnd int
	// muted is set while effects are being applied, since those are in the log already.
	muted bool
}

func (l *effectLog) selectKey(key []byte) {
	if l.keyEnd == 0 || !bytes.Equal(l.batch[l.keyStart:l.keyEnd], key) {
		l.batch = appendData(append(l.batch, byte(opSelect)), key)
		l.keyStart, l.keyEnd = len(l.batch)-len(key), len(l.batch)
	}
}

// append encodes e for the selected key.
func (l *effectLog) append(e effect) {
	l.batch = append(l.batch, byte(e.op))
	if operands[e.op].data {
		l.batch = appendData(l.batch, e.data)
	}
	if operands[e.op].number {
		l.batch = binary.AppendUvarint(l.batch, uint64(e.number))
	}
}

func (l *effectLog) take(next []byte) []byte {
	batch := l.batch
	l.batch, l.keyEnd = next[:0], 0
	return batch
}

func appendData(dst, data []byte) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(data))), data...)
}

func (k *Keyspace) log(e effect) {
	if operands[e.op].keyed && !k.effects.muted {
		k.effects.selectKey(e.key)
	}
	k.logSelected(e)
}

// logSelected is log for an effect on the same key as the one before. It does not compare the keys
// again, which for a long key and many members would cost their product.
func (k *Keyspace) logSelected(e effect) {
	if !k.effects.muted {
		k.effects.append(e)
		k.totals.Revision++
	}
}

// EffectBytes returns the size of the effects that TakeEffects would return.
func (k *Keyspace) EffectBytes() int { return len(k.effects.batch) }

// TakeEffects returns the effects since the last call, and collects further ones in the buffer next.
func (k *Keyspace) TakeEffects(next []byte) []byte { return k.effects.take(next) }

var errCutShort = errors.New("an effect is cut short")

// decodeEffect returns the first effect of a batch that is not empty, without its key, and the rest.
func decodeEffect(batch []byte) (e effect, rest []byte, err error) {
	e.op, rest = op(batch[0]), batch[1:]
	if e.op == 0 || int(e.op) >= len(operands) {
		return e, nil, fmt.Errorf("effect %d is unknown to this server", e.op)
	}
	if operands[e.op].data {
		if e.data, rest, err = takeData(rest); err != nil {
			return e, nil, err
		}
	}
	if operands[e.op].number {
		number, n := binary.Uvarint(rest)
		if e.number = int64(number); n <= 0 || e.number < 0 {
			return e, nil, errCutShort
		}
		rest = rest[n:]
	}
	return e, rest, nil
}

func takeData(encoded []byte) (data, rest []byte, err error) {
	length, n := binary.Uvarint(encoded)
	if n <= 0 || length > uint64(len(encoded)-n) {
		return nil, nil, errCutShort
	}
	return encoded[n:][:length], encoded[n:][length:], nil
}
