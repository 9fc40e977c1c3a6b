package peer

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"math"

	"go.etcd.io/raft/v3/raftpb"
	"google.golang.org/protobuf/proto"

	"github.com/setstore/setstore/server/internal/consensus"
)

// A frame is unsigned varints: flags, the receiver, the sender's applied term and index, and the length of the
// Raft message, which follows. After that comes each entry's data with its length, so that none is copied.
const (
	flagFull = 1 << iota
	flagUnfit
	flagRemoved

	maxRaftMessage = 16 << 20
)

// writeFrame uses up the message. The writer keeps its first error for Flush.
func writeFrame(out *bufio.Writer, m consensus.Message) error {
	entries := m.Raft.GetEntries()
	if len(entries) > 0 {
		m.Raft.Entries = make([]*raftpb.Entry, len(entries))
		for i, entry := range entries {
			m.Raft.Entries[i] = &raftpb.Entry{Term: entry.Term, Index: entry.Index, Type: entry.Type}
		}
	}
	body, err := proto.Marshal(m.Raft)
	if err != nil {
		return err
	}
	var flags uint64
	for i, set := range [...]bool{m.Full, m.Unfit, m.Removed} {
		if set {
			flags |= 1 << i
		}
	}
	writeNumbers(out, flags, m.To, m.Applied.Term, m.Applied.Index, uint64(len(body)))
	_, err = out.Write(body)
	for _, entry := range entries {
		writeNumbers(out, uint64(len(entry.GetData())))
		_, err = out.Write(entry.GetData())
	}
	return err
}

func writeNumbers(out *bufio.Writer, numbers ...uint64) {
	for _, number := range numbers {
		_, _ = out.Write(binary.AppendUvarint(out.AvailableBuffer(), number))
	}
}

func readFrame(in *bufio.Reader, from Identity) (m consensus.Message, err error) {
	m.From, m.Address = from.MemberID, from.Address
	var flags uint64
	for _, number := range []*uint64{&flags, &m.To, &m.Applied.Term, &m.Applied.Index} {
		if *number, err = binary.ReadUvarint(in); err != nil {
			return m, err
		}
	}
	m.Full, m.Unfit, m.Removed = flags&flagFull != 0, flags&flagUnfit != 0, flags&flagRemoved != 0
	body, err := readData(in, maxRaftMessage)
	if err != nil || len(body) == 0 {
		return m, err
	}
	m.Raft = new(raftpb.Message)
	if err := proto.Unmarshal(body, m.Raft); err != nil {
		return m, err
	}
	for _, entry := range m.Raft.GetEntries() {
		if entry.Data, err = readData(in, math.MaxUint32); err != nil {
			return m, err
		}
	}
	return m, nil
}

func readData(in *bufio.Reader, limit uint64) ([]byte, error) {
	length, err := binary.ReadUvarint(in)
	if err != nil {
		return nil, err
	}
	if length > limit {
		return nil, errors.New("a message is too large")
	}
	data := make([]byte, length)
	_, err = io.ReadFull(in, data)
	return data, err
}
