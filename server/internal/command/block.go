package command

import (
	"github.com/setstore/setstore/server/internal/resp"
	"github.com/setstore/setstore/server/internal/set"
)

// A block cannot be stopped halfway. So what it will need is estimated before it runs, and one that
// needs more all the same runs to its end and loses its connection.

// streamedReply is about the most that a reply takes once replies are being streamed.
const streamedReply = 2*resp.ChunkSize + set.MaxPackedBytes

// checkBlock refuses a transaction whose replies or results will not fit, as far as the data shows now.
func (s *Session) checkBlock() error {
	var replies, results int64
	largest := map[string]int64{}
	for _, r := range s.transaction.queued {
		if r.is(flagReadOnly) && !r.is(flagFast) || r.name == "get" {
			for _, key := range r.keys(r.args) {
				replies += min(s.keys.KeyBytes(key), streamedReply)
			}
		}
		if destination, size := s.resultOf(r); size > largest[string(destination)] {
			results += size - largest[string(destination)]
			largest[string(destination)] = size
		}
	}
	for destination := range largest {
		results -= s.keys.KeyBytes([]byte(destination))
	}
	switch limit := s.config.MaxClientReplies; {
	case replies > limit:
		return errorf("the replies would be larger than max-client-replies (%d bytes)", limit)
	case results > max(s.memoryRoom(), 0):
		return errOOM
	}
	return nil
}

// resultOf bounds the size of the value that a *STORE or COPY would make.
func (s *Session) resultOf(r request) (destination []byte, size int64) {
	op, stores := storeOps[r.name]
	switch {
	case s.config.MaxMemory == 0:
	case r.name == "copy":
		return r.args[2], s.keys.KeyBytes(r.args[1])
	case stores:
		if operands, err := s.keys.Operands(r.args[2:]); err == nil {
			_, size = algebraSize(op, operands)
		}
		return r.args[1], size
	}
	return nil, 0
}

func (s *Session) runBlock() {
	// A write copies about this much of a set that a stream holds.
	const copiedOnWrite = 32 << 10
	t := &s.transaction
	t.running = true
	start, costBefore, room := s.out.Mark(), s.out.Cost(), s.memoryRoom()
	s.out.Array(len(t.queued))
	var exceeded string
	for _, r := range t.queued {
		streams := s.out.Streams()
		if s.run(r); s.out.Streams() > streams {
			t.kept += copiedOnWrite
		}
		switch {
		case s.out.Cost()-costBefore > s.config.MaxTotalReplies:
			exceeded = "max-total-replies"
		case s.config.MaxMemory > 0 && s.out.Streams() > 0 && t.kept > max(room, 0)+s.config.MaxMemory/2:
			exceeded = "max-memory"
		}
		if exceeded != "" {
			s.out.Truncate(start)
		}
	}
	if exceeded != "" {
		s.config.Logger.Warn("closing a client whose transaction ran and has too large replies", "client", s.conn.RemoteAddr(), "limit", exceeded)
		s.stats.evictedClients++
		s.closing = true
	}
}
