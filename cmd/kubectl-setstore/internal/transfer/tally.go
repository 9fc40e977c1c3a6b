// Package transfer moves keys into and out of a store, and out of a running Redis.
package transfer

import (
	"bytes"
	"fmt"
	"hash/maphash"
	"time"

	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/data"
)

const (
	sampleSize = 10
	// rememberedKeys bounds the memory for telling a new key from one that comes again.
	rememberedKeys = 400_000
)

// Counts describe what has passed through a Tally.
type Counts struct {
	Sets int64 `json:"sets"`
	// SetsAtMost is set if there were too many to be sure that each was counted only once.
	SetsAtMost bool `json:"setsAtMost,omitempty"`
	// Members counts a member as often as the input has it.
	Members         int64 `json:"members"`
	Strings         int64 `json:"strings"`
	ExpiringKeys    int64 `json:"expiringKeys"`
	ExpiringMembers int64 `json:"expiringMembers"`
	ExpiredKeys     int64 `json:"expiredKeys"`
	ExpiredMembers  int64 `json:"expiredMembers"`
}

// Sample is a member or a string, quoted for people.
type Sample struct {
	Type  string `json:"type"`
	Key   string `json:"key"`
	Value string `json:"value"`
}

// Tally is a sink that counts what it passes on.
type Tally struct {
	Counts
	Samples []Sample
	// Largest is the size of the largest key together with one of its values, and LargestKey quotes that key.
	Largest    int
	LargestKey string

	next     data.Sink
	now      int64
	progress func(values int64)
	set      []byte
	expired  bool
	seed     maphash.Seed
	// seen has whether each key is a set.
	seen map[uint64]bool
}

// NewTally returns a sink in front of next, which may be nil. It drops what has expired by now, and
// calls progress now and then with the number of members and strings so far.
func NewTally(next data.Sink, now time.Time, progress func(values int64)) *Tally {
	return &Tally{next: next, now: now.UnixMilli(), progress: progress, seed: maphash.MakeSeed(), seen: map[uint64]bool{}}
}

// Values returns the number of members and strings.
func (c Counts) Values() int64 { return c.Members + c.Strings }

func (t *Tally) isPast(deadline int64) bool { return deadline != data.Never && deadline <= t.now }

// String implements data.Sink.
func (t *Tally) String(key, value []byte, deadline int64) error {
	if _, err := t.remember(key, false); err != nil || !t.countKey(&t.Strings, deadline) {
		return err
	}
	if t.note("string", key, value); t.next == nil {
		return nil
	}
	return t.next.String(key, value, deadline)
}

// Set implements data.Sink.
func (t *Tally) Set(key []byte, size, deadline int64) error {
	isNew := size != data.Part
	if !isNew && (t.set == nil || !bytes.Equal(key, t.set)) {
		var err error
		if isNew, err = t.remember(key, true); err != nil {
			return err
		}
	}
	if isNew {
		t.countKey(&t.Sets, deadline)
	}
	if t.set, t.expired = append(t.set[:0], key...), t.isPast(deadline); t.expired || t.next == nil {
		return nil
	}
	return t.next.Set(key, size, deadline)
}

// remember reports whether a key is new, as far as is known.
func (t *Tally) remember(key []byte, isSet bool) (bool, error) {
	hash := maphash.Bytes(t.seed, key)
	switch wasSet, seen := t.seen[hash]; {
	case seen && wasSet != isSet:
		return false, fmt.Errorf("key %s: %w", data.Quote(key), data.ErrTwoTypes)
	case seen:
		return false, nil
	case len(t.seen) < rememberedKeys:
		t.seen[hash] = isSet
	case isSet:
		t.SetsAtMost = true
	}
	return true, nil
}

// countKey reports whether the key is still alive.
func (t *Tally) countKey(kind *int64, deadline int64) bool {
	if t.isPast(deadline) {
		t.ExpiredKeys++
		return false
	}
	if *kind++; deadline != data.Never {
		t.ExpiringKeys++
	}
	return true
}

// Member implements data.Sink.
func (t *Tally) Member(member []byte, deadline int64) error {
	switch {
	case t.expired:
		return nil
	case t.isPast(deadline):
		t.ExpiredMembers++
		return nil
	case deadline != data.Never:
		t.ExpiringMembers++
	}
	t.Members++
	if t.note("set", t.set, member); t.next == nil {
		return nil
	}
	return t.next.Member(member, deadline)
}

func (t *Tally) note(kind string, key, value []byte) {
	if len(t.Samples) < sampleSize {
		t.Samples = append(t.Samples, Sample{kind, data.Quote(key), data.Quote(value)})
	}
	if size := len(key) + len(value); size > t.Largest {
		t.Largest, t.LargestKey = size, data.Quote(key)
	}
	if t.Values()%1024 == 0 {
		t.progress(t.Values())
	}
}
