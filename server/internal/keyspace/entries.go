package keyspace

import (
	"iter"

	"github.com/setstore/setstore/server/internal/set"
)

// Entry is one key of a view, with its value.
type Entry struct {
	Key      []byte
	Deadline int64
	Type     Type
	// Text is the value of a string, and Members that of a set.
	Text    []byte
	Members Members
}

// Entries yields every key once. An entry is valid until the next.
func (v *View) Entries() iter.Seq[*Entry] {
	return func(yield func(*Entry) bool) {
		var scratch set.Set
		var entry Entry
		for key, value := range v.keys.All() {
			entry = Entry{Key: key, Deadline: v.keyExpiry.get(key), Type: record(value).kind()}
			if members, err := v.members(value, &scratch); err == nil {
				entry.Members = members
			} else {
				entry.Text = v.text(value)
			}
			if !yield(&entry) {
				return
			}
		}
	}
}

// Bytes returns about the memory that the view does not share with the keyspace.
func (v *View) Bytes() int64 {
	const pointerBytes = 8
	return pointerBytes * int64(len(v.objects.pages))
}
