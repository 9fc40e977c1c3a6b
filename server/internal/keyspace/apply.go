package keyspace

import (
	"errors"
	"math"
	"slices"
)

// Apply makes the changes of a batch of effects, from TakeEffects or from Dump. After an error, the
// keyspace is of no use.
func (k *Keyspace) Apply(batch []byte) error {
	return k.ApplyWith(batch, func(_ int64, compute func()) { compute() })
}

// ApplyWith is Apply with set algebra passed to run, along with the number of members in its sources.
// The keyspace does not change during compute, so others may look at its totals and keys meanwhile.
func (k *Keyspace) ApplyWith(batch []byte, run func(members int64, compute func())) error {
	k.effects.muted = true
	a := applier{k: k, run: run}
	defer func() {
		a.closeEditor()
		k.effects.muted = false
	}()
	for len(batch) > 0 {
		e, rest, err := decodeEffect(batch)
		if err == nil {
			err = a.apply(e)
		}
		if err != nil {
			return err
		}
		batch = rest
	}
	return nil
}

type applier struct {
	k   *Keyspace
	key []byte
	// editor stays open across a run of effects on one set's members.
	editor *Editor
	run    func(members int64, compute func())
}

func (a *applier) apply(e effect) error {
	if e.op == opSelect {
		a.closeEditor()
		a.key = e.data
		return nil
	}
	if operands[e.op].keyed && a.key == nil {
		return errors.New("an effect names no key")
	}
	a.k.totals.Revision++
	if e.op <= opLoadHashtable {
		return a.applyToMembers(e)
	}
	a.closeEditor()
	return a.applyToKey(e)
}

func (a *applier) applyToMembers(e effect) (err error) {
	if a.editor == nil {
		if a.editor, err = a.k.Edit(a.key); err != nil {
			return err
		}
	}
	switch e.op {
	case opAdd:
		a.editor.Add(e.data)
	case opRemove:
		// An emptied set is deleted, and what is added after that starts a new one.
		if a.editor.Remove(e.data); a.editor.Len() == 0 {
			a.closeEditor()
		}
	case opMemberDeadline:
		if !a.editor.Contains(e.data) {
			return errors.New("an effect gives a deadline to a missing member")
		}
		a.editor.SetDeadline(e.data, e.number)
	default:
		return a.editor.load(e.data, e.op == opLoadHashtable)
	}
	return nil
}

func (a *applier) applyToKey(e effect) error {
	k := a.k
	if e.op >= opDelete && e.op <= opCopy && k.Type(a.key) == TypeNone {
		return errors.New("an effect works on a missing key")
	}
	switch e.op {
	case opString:
		k.SetString(a.key, e.data)
	case opDelete:
		k.Delete(a.key)
	case opDeadline:
		k.SetDeadline(a.key, e.number)
	case opRename:
		k.Rename(a.key, e.data)
	case opCopy:
		k.Copy(a.key, e.data)
	case opFlush:
		k.Flush()
	case opIntsetLimit:
		k.SetIntsetLimit(e.number)
	default:
		return a.applyStore(e)
	}
	return nil
}

func (a *applier) applyStore(e effect) error {
	var sources [][]byte
	for rest := e.data; len(rest) > 0 || len(sources) == 0; {
		source, after, err := takeData(rest)
		if err != nil {
			return err
		}
		sources, rest = append(sources, source), after
	}
	operands, err := a.k.Operands(sources)
	if err != nil {
		return err
	}
	algebra := storeOps[slices.IndexFunc(storeOps[:], func(s storeOp) bool { return s.effect == e.op })].algebra
	var members int64
	for _, operand := range operands {
		members += int64(operand.Len())
	}
	var result Result
	a.run(members, func() { result, _ = Combine(algebra, operands, math.MaxInt64) })
	a.k.Store(a.key, sources, result)
	return nil
}

func (a *applier) closeEditor() {
	if a.editor != nil {
		a.editor.Close()
		a.editor = nil
	}
}
