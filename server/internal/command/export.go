package command

import (
	"github.com/setstore/setstore/server/internal/keyspace"
	"github.com/setstore/setstore/server/internal/resp"
)

// export replies with every key as it is now, streamed from a view while other clients go on.
func (s *Session) export([][]byte) error {
	// A block's limits allow for streams that hold one set, not the whole keyspace.
	if s.transaction.running {
		return errorf("EXPORT inside MULTI is not allowed")
	}
	view := s.keys.View()
	s.out.Stream(view.Bytes(), func(stream *resp.Stream) {
		stream.Array(int(view.Totals().Keys))
		for entry := range view.Entries() {
			if !exportEntry(stream, entry) {
				return
			}
		}
	})
	return nil
}

// exportEntry writes [key, deadline, value], and reports whether the client is still there.
func exportEntry(stream *resp.Stream, entry *keyspace.Entry) bool {
	stream.MakeRoom(1)
	stream.Array(3)
	connected := stream.Element(entry.Key)
	stream.MakeRoom(2)
	if entry.Deadline == keyspace.Never {
		stream.Int(-1)
	} else {
		stream.Int(entry.Deadline)
	}
	if entry.Type == keyspace.TypeString {
		return stream.Element(entry.Text)
	}
	stream.Array(entry.Members.Len())
	entry.Members.Each(func(member []byte) bool {
		connected = exportMember(stream, member, entry.Members.Deadline(member))
		return connected
	})
	return connected
}

func exportMember(stream *resp.Stream, member []byte, deadline int64) bool {
	if deadline == keyspace.Never {
		return stream.Element(member)
	}
	stream.MakeRoom(1)
	stream.Array(2)
	connected := stream.Element(member)
	stream.MakeRoom(1)
	stream.Int(deadline)
	return connected
}
