// Package datatest collects what a source gives, for comparison.
package datatest

import (
	"maps"
	"slices"

	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/data"
	"pgregory.net/rapid"
)

// Value is a string, or a set if Members is not nil.
type Value struct {
	Text     string
	Members  map[string]int64
	Deadline int64
}

// Keys is a keyspace in memory.
type Keys map[string]Value

// SetOf returns a set in which nothing expires.
func SetOf(members ...string) Value {
	value := Value{Members: map[string]int64{}}
	for _, member := range members {
		value.Members[member] = data.Never
	}
	return value
}

// Sink returns a sink that adds to k.
func (k Keys) Sink() data.Sink { return &collector{keys: k} }

// Send gives k to a sink, each set whole.
func (k Keys) Send(to data.Sink) error {
	for _, key := range slices.Sorted(maps.Keys(k)) {
		if err := k[key].send([]byte(key), to); err != nil {
			return err
		}
	}
	return nil
}

func (v Value) send(key []byte, to data.Sink) error {
	if v.Members == nil {
		return to.String(key, []byte(v.Text), v.Deadline)
	}
	err := to.Set(key, int64(len(v.Members)), v.Deadline)
	for member, deadline := range v.Members {
		if err == nil {
			err = to.Member([]byte(member), deadline)
		}
	}
	return err
}

type collector struct {
	keys    Keys
	members map[string]int64
}

func (c *collector) String(key, value []byte, deadline int64) error {
	c.keys[string(key)] = Value{Text: string(value), Deadline: deadline}
	return nil
}

func (c *collector) Set(key []byte, _, deadline int64) error {
	if c.members = c.keys[string(key)].Members; c.members == nil {
		c.members = map[string]int64{}
	}
	c.keys[string(key)] = Value{Members: c.members, Deadline: deadline}
	return nil
}

func (c *collector) Member(member []byte, deadline int64) error {
	c.members[string(member)] = deadline
	return nil
}

// Example returns a keyspace of awkward bytes, the same for each seed. What expires does so after 2100.
func Example(seed int, membersExpire bool) Keys {
	text := rapid.OneOf(
		rapid.String(),
		rapid.StringMatching(`[-+]?0?[0-9]{1,20}`),
		rapid.Map(rapid.SliceOf(rapid.Byte()), func(b []byte) string { return string(b) }),
	)
	deadline := rapid.OneOf(rapid.Just(data.Never), rapid.Int64Range(1<<42, 1<<45))
	memberDeadline := rapid.Just(data.Never)
	if membersExpire {
		memberDeadline = deadline
	}
	value := rapid.Custom(func(t *rapid.T) Value {
		if rapid.Bool().Draw(t, "string") {
			return Value{Text: text.Draw(t, "text"), Deadline: deadline.Draw(t, "deadline")}
		}
		return Value{Members: rapid.MapOfN(text, memberDeadline, 1, 40).Draw(t, "members"), Deadline: deadline.Draw(t, "deadline")}
	})
	return rapid.MapOfN(text, value, 20, 60).Example(seed)
}
