package command

import (
	"fmt"
	"time"

	"github.com/setstore/setstore/server/internal/resp"
)

const (
	// readPatience is how long a client at its limit of unread replies may read nothing.
	readPatience = 2 * time.Second
	// hoardPatience is how long a client may sit on replies while others need the memory.
	hoardPatience = 5 * time.Second
	// thriftyWork replaces lightWork when memory for replies is short: more than that is streamed.
	thriftyWork = 128
)

// awaitReplyRoom pauses a client whose replies pile up, and ends one that has stopped reading.
func (s *Session) awaitReplyRoom(r request) (err error) {
	for since := s.now; err == nil; {
		unread := s.conn.Outbox.Cost() + s.out.Cost()
		flag, limit := "max-client-replies", s.config.MaxClientReplies
		if !s.conn.Authenticated && s.config.Requests.PreAuth < limit {
			flag, limit = "max-preauth-size", s.config.Requests.PreAuth
		}
		if unread < limit {
			// A client that keeps up can always have a small or streamed reply, whatever the others hold.
			keepsUp := unread <= resp.ChunkSize
			if !s.replies.Total.Exhausted() || keepsUp && s.hasSmallReply(r) {
				return nil
			}
			if keepsUp && s.now-since > hoardPatience.Milliseconds() {
				since = s.now
				s.evictLargest()
			}
			flag, limit = "max-total-replies", s.config.MaxTotalReplies
		}
		if s.conn.Outbox.Stalled() >= readPatience {
			return resp.ProtocolError(fmt.Sprintf("ERR unread replies have reached %s (%d bytes): this command and those after it did not run", flag, limit))
		}
		s.unlocked(func() { err = s.sleep(s.conn.Outbox.Sent()) })
	}
	return err
}

// hasSmallReply reports whether r can be answered in a few chunks and streams.
func (s *Session) hasSmallReply(r request) bool {
	switch {
	case r.command == nil, s.transaction.open && !r.is(flagImmediate), r.is(flagDenyOOM):
		return true
	case r.name == "spop":
		return len(r.args) == 2
	case r.name == "exec":
		return s.transaction.size <= resp.ChunkSize
	}
	return r.size <= resp.ChunkSize && r.name != "list" && (r.group != "server" || r.parent == nil && r.name != "command")
}

// replyWork returns the most work whose reply is written at once instead of streamed.
func (s *Session) replyWork() int64 {
	if s.replies.Total.Exhausted() || s.out.Cost() > s.config.MaxClientReplies/4 {
		return thriftyWork
	}
	return lightWork
}

func (e *Engine) evictLargest() {
	var largest *Session
	for _, s := range e.sessions {
		if largest == nil || s.conn.Outbox.Cost() > largest.conn.Outbox.Cost() {
			largest = s
		}
	}
	largest.evict("max-total-replies")
}

func (s *Session) evict(limit string) {
	select {
	case <-s.conn.Aborted():
		return
	default:
	}
	s.config.Logger.Warn("closing a client whose unread replies take too much memory", "client", s.conn.RemoteAddr(), "limit", limit)
	s.stats.evictedClients++
	s.killed = true
	s.conn.Abort()
}
