package keyspace

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/setstore/setstore/server/internal/set"
)

// value is the plain model of what a key holds. members maps to deadlines, and is nil for a string.
type value struct {
	members  map[string]int64
	text     string
	deadline int64
}

type model map[string]value

func (m model) clone() model {
	cloned := maps.Clone(m)
	for key, v := range cloned {
		v.members = maps.Clone(v.members)
		cloned[key] = v
	}
	return cloned
}

// read returns all that a keyspace holds, and the keys that it calls intsets.
func read(t *testing.T, k *Keyspace) (m model, intsets []string) {
	m = model{}
	totals := Totals{Revision: k.Totals().Revision}
	var objectBytes int64
	for key, r := range k.keys.All() {
		v := value{deadline: k.Deadline(key)}
		if o := k.object(r); o != nil {
			objectBytes += o.bytes()
		}
		if members, err := k.Members(key); err != nil {
			v.text = string(k.text(r))
		} else {
			v.members = map[string]int64{}
			members.Each(func(member []byte) bool {
				v.members[string(member)] = members.Deadline(member)
				return true
			})
			if members.Intset {
				intsets = append(intsets, string(key))
			}
			totals.Sets, totals.Members = totals.Sets+1, totals.Members+int64(len(v.members))
		}
		m[string(key)] = v
		totals.Keys++
	}
	if totals != k.Totals() || objectBytes != k.objectBytes {
		t.Fatalf("kept totals %+v and %d bytes, counted %+v and %d", k.Totals(), k.objectBytes, totals, objectBytes)
	}
	slices.Sort(intsets)
	return m, intsets
}

// driver makes the same random changes to a keyspace and to its model.
type driver struct {
	rng   *rand.Rand
	k     *Keyspace
	model model
	now   int64
}

func (d *driver) key() string {
	return []string{"", "a", "b", "c", "\x00\xff", strings.Repeat("k", 2000)}[d.rng.IntN(6)]
}

func (d *driver) members() (members []string) {
	spell := []func(int) string{
		func(n int) string { return fmt.Sprint(n) },
		func(n int) string { return fmt.Sprint(int64(n) * 0x1E3779B97F4A7C15) },
		func(n int) string { return fmt.Sprint("m", n) },
	}[d.rng.IntN(3)]
	for range []int{1, 3, 100, 600}[d.rng.IntN(4)] {
		members = append(members, spell(d.rng.IntN(700)))
	}
	return members
}

func (d *driver) step() {
	key, other := d.key(), d.key()
	v, exists := d.model[key]
	switch choice := d.rng.IntN(40); {
	case choice < 22:
		d.edit(key)
	case choice < 27:
		d.store(key, set.Op(d.rng.IntN(3)), []string{other, d.key(), d.key()}[:1+d.rng.IntN(3)])
	case choice < 29:
		text := strings.Repeat("t", d.rng.IntN(2*MaxInlineString))
		d.k.SetString([]byte(key), []byte(text))
		d.model[key] = value{text: text}
	case choice < 31:
		d.k.Delete([]byte(key))
		delete(d.model, key)
	case choice < 33 && exists:
		v.deadline = d.deadline()
		d.k.SetDeadline([]byte(key), v.deadline)
		d.model[key] = v
	case choice < 35 && exists:
		d.k.Rename([]byte(key), []byte(other))
		delete(d.model, key)
		d.model[other] = v
	case choice < 37 && exists:
		d.k.Copy([]byte(key), []byte(other))
		v.members = maps.Clone(v.members)
		d.model[other] = v
	case d.rng.IntN(20) == 0:
		d.k.Flush()
		clear(d.model)
	case d.rng.IntN(5) == 0:
		d.k.SetIntsetLimit(d.rng.Int64N(700))
	default:
		d.expire()
	}
}

func (d *driver) deadline() int64 {
	return []int64{Never, d.now + 1, d.now + 1 + d.rng.Int64N(50)}[d.rng.IntN(3)]
}

func (d *driver) edit(key string) {
	editor, err := d.k.Edit([]byte(key))
	if err != nil {
		return
	}
	v := d.model[key]
	if v.members == nil {
		v.members = map[string]int64{}
	}
	kind := d.rng.IntN(6)
	for _, member := range d.members() {
		switch {
		case kind < 3:
			editor.Add([]byte(member))
			v.members[member] += 0
			if kind == 0 {
				v.members[member] = d.deadline()
				editor.SetDeadline([]byte(member), v.members[member])
			}
		case kind == 3 && editor.Len() > 0:
			refusal := []error{nil, errors.New("no room")}[d.rng.IntN(2)]
			_ = editor.Pop(min(editor.Len(), 2), d.rng, math.MaxInt64, func(int64) error { return refusal }, func(popped []byte) { delete(v.members, string(popped)) })
		default:
			editor.Remove([]byte(member))
			delete(v.members, member)
		}
	}
	editor.Close()
	d.put(key, v)
}

func (d *driver) put(key string, v value) {
	if d.model[key] = v; v.members != nil && len(v.members) == 0 {
		delete(d.model, key)
	}
}

func (d *driver) store(key string, op set.Op, sources []string) {
	var keys [][]byte
	for _, source := range sources {
		keys = append(keys, []byte(source))
	}
	operands, err := d.k.Operands(keys)
	if err != nil {
		return
	}
	result, _ := Combine(op, operands, math.MaxInt64)
	d.k.Store([]byte(key), keys, result)

	holders := func(member string, among []string) (n int) {
		for _, source := range among {
			if _, ok := d.model[source].members[member]; ok {
				n++
			}
		}
		return n
	}
	members := map[string]int64{}
	for _, source := range sources {
		for member := range d.model[source].members {
			if op == set.Union || op == set.Inter && holders(member, sources) == len(sources) || op == set.Diff && holders(member, sources[1:]) == 0 {
				members[member] = Never
			}
		}
	}
	d.put(key, value{members: members})
}

func (d *driver) expire() {
	d.now += d.rng.Int64N(10)
	for d.k.AnyDue(d.now) {
		d.k.Expire(d.k.FirstDue(), d.now, func(int64) bool { return d.rng.IntN(20) > 0 })
	}
	for key, v := range d.model {
		maps.DeleteFunc(v.members, func(_ string, at int64) bool { return isDue(at, d.now) })
		if d.put(key, v); isDue(v.deadline, d.now) {
			delete(d.model, key)
		}
	}
}

func load(t *testing.T, view *View) *Keyspace {
	k := New()
	loader := k.Loader()
	if err := view.Dump(loader.Apply); err != nil {
		t.Fatal(err)
	}
	loader.Finish()
	k.SetRevision(view.Totals().Revision)
	return k
}

func wantSame(t *testing.T, what string, k *Keyspace, want model, wantIntsets []string) {
	t.Helper()
	if got, intsets := read(t, k); !reflect.DeepEqual(got, want) || !slices.Equal(intsets, wantIntsets) {
		t.Fatalf("%s differs: %d keys and intsets %.20q, want %d and %.20q", what, len(got), intsets, len(want), wantIntsets)
	}
}

// The keyspace must match its model, a replica fed with its effects must match both, and a view must
// keep its moment while changes go on. The replica restarts from each view, as a server does.
func TestKeyspaceReplicaAndViewsMatchAPlainModel(t *testing.T) {
	for seed := range uint64(25) {
		t.Run(fmt.Sprint("seed", seed), func(t *testing.T) {
			d := driver{rng: rand.New(rand.NewPCG(seed, 2)), k: New(), model: model{}, now: 1}
			for range 12 {
				view, then := d.k.View(), d.model.clone()
				_, intsetsThen := read(t, d.k)
				var batches [][]byte
				for range 4 {
					for range 4 {
						d.step()
					}
					batches = append(batches, d.k.TakeEffects(nil))
				}
				replica := load(t, view)
				wantSame(t, "the view", replica, then, intsetsThen)
				for _, batch := range batches {
					if err := replica.Apply(batch); err != nil {
						t.Fatal(err)
					}
				}
				_, intsets := read(t, d.k)
				wantSame(t, "the keyspace", d.k, d.model, intsets)
				wantSame(t, "the replica", replica, d.model, intsets)
				if replica.Totals() != d.k.Totals() || replica.EffectBytes() != 0 {
					t.Fatalf("the replica has totals %+v, want %+v", replica.Totals(), d.k.Totals())
				}
			}
		})
	}
}

func TestMemberExpiryCostsNothingOnceUnused(t *testing.T) {
	k := New()
	edit := func(change func(*Editor)) int64 {
		editor, _ := k.Edit([]byte("s"))
		change(editor)
		editor.Close()
		return k.KeyBytes([]byte("s")) + k.objectBytes + k.memberExpiry.bytes()
	}
	plain := edit(func(e *Editor) { e.Add([]byte("m")) })
	expiring := edit(func(e *Editor) { e.SetDeadline([]byte("m"), 5) })
	if again := edit(func(e *Editor) { e.SetDeadline([]byte("m"), Never) }); again != plain || expiring <= plain {
		t.Fatalf("%d bytes at first, %d with a deadline, %d without again", plain, expiring, again)
	}
}

func TestALongKeyIsLoggedOnceForManyMembers(t *testing.T) {
	k, key := New(), make([]byte, 1<<20)
	editor, _ := k.Edit(key)
	for i := range 1000 {
		editor.Add(fmt.Append(nil, i))
	}
	editor.Close()
	if k.EffectBytes() > len(key)+8*1000 {
		t.Fatalf("%d bytes of effects", k.EffectBytes())
	}
}

// FuzzApply feeds effects that passed a checksum and are wrong anyway. They may be refused, but what
// is accepted must leave a keyspace that can be saved and loaded.
func FuzzApply(f *testing.F) {
	for seed := range uint64(8) {
		d := driver{rng: rand.New(rand.NewPCG(seed, 3)), k: New(), model: model{}, now: 1}
		for range 6 {
			d.step()
		}
		f.Add(d.k.TakeEffects(nil))
	}
	f.Add([]byte{byte(opSelect), 1, 'a', byte(opAdd), 1, '1', byte(opCopy), 1, 'b', byte(opStoreDiff), 4, 1, 'a', 1, 'c', byte(opFlush)})
	f.Fuzz(func(t *testing.T, batch []byte) {
		k, loaded := New(), New()
		loader := loaded.Loader()
		loadErr := loader.Apply(batch)
		if k.Apply(batch) == nil && k.Totals().Members < 100_000 {
			want, intsets := read(t, k)
			wantSame(t, "the loaded dump", load(t, k.View()), want, intsets)
			if loadErr == nil {
				loader.Finish()
				wantSame(t, "the loaded batch", loaded, want, intsets)
			}
		}
	})
}
