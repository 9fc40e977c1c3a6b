package command

import (
	"slices"
	"strconv"

	"github.com/setstore/setstore/server/internal/keyspace"
	"github.com/setstore/setstore/server/internal/resp"
	"github.com/setstore/setstore/server/internal/set"
)

// A command does up to lightWork under the lock. More is done on a copy-on-write clone while other
// clients are served. A unit of work is one member, or bytesPerWork bytes of long ones.
const (
	lightWork    = 4096
	bytesPerWork = 48
)

func work(members *set.Set) int64 { return max(int64(members.Len()), members.Bytes()/bytesPerWork) }

// cloneCost is about the memory that a clone does not share.
func cloneCost(members *set.Set) int64 { return min(members.Bytes(), set.MaxPackedBytes) }

// replyShape starts a reply of so many members.
type replyShape func(w *resp.Writer, members int)

func setReply(w *resp.Writer, members int)   { w.Set(members) }
func arrayReply(w *resp.Writer, members int) { w.Array(members) }

// writeMembers replies with a whole set.
func (s *Session) writeMembers(members keyspace.Members, shape replyShape) {
	if work(members.Set) <= s.replyWork() {
		shape(&s.out, members.Len())
		s.integers = eachMember(members, s.integers, s.writeMember)
		return
	}
	held := cloneCost(members.Set)
	if members.Intset {
		held += 8 * int64(members.Len())
	}
	frozen := keyspace.Members{Set: members.Clone(), Intset: members.Intset}
	s.out.Stream(held, func(stream *resp.Stream) {
		shape(&stream.Writer, frozen.Len())
		eachMember(frozen, nil, stream.Element)
	})
}

func (s *Session) writeMember(member []byte) bool {
	s.out.Bulk(member)
	return true
}

// eachMember lists an intset in ascending order, sorting it in scratch, which it returns.
func eachMember(members keyspace.Members, scratch []int64, yield func([]byte) bool) []int64 {
	if !members.Intset {
		members.Each(yield)
		return scratch
	}
	return eachAscending(members.Each, scratch, yield)
}

func eachAscending(each func(func([]byte) bool), scratch []int64, yield func([]byte) bool) []int64 {
	scratch = scratch[:0]
	each(func(member []byte) bool {
		value, _ := set.ParseInteger(member)
		scratch = append(scratch, value)
		return true
	})
	slices.Sort(scratch)
	text := make([]byte, 0, len("-9223372036854775808"))
	for _, value := range scratch {
		if !yield(strconv.AppendInt(text, value, 10)) {
			break
		}
	}
	return scratch
}
