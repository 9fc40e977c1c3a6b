// Package wal keeps the Raft log on disk, in segment files whose space is claimed before it is needed.
package wal

import (
	"errors"
	"log/slog"
	"slices"

	"go.etcd.io/raft/v3/raftpb"

	"github.com/setstore/setstore/server/internal/disk"
)

// A sync that touches only blocks written before needs no commit of the file system's own journal,
// and is several times faster. So small frames are given a runway of zeros; large ones would pay
// more for writing twice than they gain.
const (
	runwayFrame = 16 << 10
	runwaySize  = 256 << 10
)

// Log is an open log. Only one goroutine may use it. Any error other than a lack of space in Reserve
// or Rotate leaves its contents unknown, and it must not be written again.
type Log struct {
	files  disk.Series
	active *segment
	frames *frameWriter
	state  State
}

// Visitor receives the frames of a log in order. An entry replaces any earlier one from its index on.
type Visitor func(State, []*raftpb.Entry) error

func series(fs disk.FS, dir string) disk.Series {
	return disk.Series{FS: fs, Dir: dir, Prefix: "log-", Suffix: ".wal"}
}

// Create writes an empty log whose first entry will have firstIndex, with room bytes claimed.
func Create(fs disk.FS, dir string, identity Identity, firstIndex uint64, state State, room int64) error {
	l := Log{files: series(fs, dir), frames: newFrameWriter(), state: state}
	_, err := l.publish(newHeader(identity, firstIndex), room)
	return err
}

// Open replays the log from the segment that starts at firstIndex, and cuts off a torn tail.
func Open(fs disk.FS, dir string, firstIndex uint64, logger *slog.Logger, visit Visitor) (*Log, error) {
	l := &Log{files: series(fs, dir), frames: newFrameWriter()}
	if err := l.recover(firstIndex, logger, visit); err != nil {
		if l.active != nil {
			_ = l.active.file.Close()
		}
		return nil, err
	}
	return l, nil
}

func (l *Log) recover(firstIndex uint64, logger *slog.Logger, visit Visitor) error {
	numbers, err := l.files.Numbers()
	if err != nil {
		return err
	}
	first := slices.Index(numbers, firstIndex)
	if first < 0 {
		return disk.Damaged(l.files.Path(firstIndex), "it is missing")
	}
	for _, number := range numbers[first:] {
		if err := l.advance(number); err != nil {
			return err
		}
		if err := l.active.replay(func(state State, entries []*raftpb.Entry) error {
			l.state = state
			return visit(state, entries)
		}); err != nil {
			return err
		}
		cut, err := l.active.cutTornTail()
		if err != nil {
			return err
		}
		if cut > 0 {
			logger.Warn("cut off an unfinished write", "file", l.active.path, "offset", l.active.end, "bytes", cut)
		}
		// After a killed process, frames that were read may still be in the page cache alone.
		if err := l.active.file.Sync(); err != nil {
			return err
		}
	}
	if l.active.Next != 0 {
		return disk.Damaged(l.files.Path(l.active.Next), "it is missing")
	}
	return nil
}

// advance makes the segment that starts at firstIndex the active one.
func (l *Log) advance(firstIndex uint64) error {
	previous := l.active
	if previous != nil && previous.Next != 0 && previous.Next != firstIndex {
		return disk.Damaged(l.files.Path(previous.Next), "it is missing")
	}
	next, err := openSegment(l.files, firstIndex)
	if err != nil {
		return err
	}
	l.active = next
	if previous == nil {
		return nil
	}
	if previous.Identity != next.Identity {
		err = disk.Damaged(next.path, "it belongs to another store or member than %s", previous.path)
	} else if previous.Next == 0 {
		err = previous.seal(firstIndex)
	}
	return errors.Join(err, previous.file.Close())
}

// publish makes a durable segment that holds the current state, and returns where its frames end.
func (l *Log) publish(h header, room int64) (int64, error) {
	err := disk.Publish(l.files.FS, l.files.Path(h.FirstIndex), func(file disk.File) error {
		if err := file.Allocate(firstFrame + maxOverhead + room); err != nil {
			return err
		}
		size, err := l.frames.write(file, firstFrame, l.state, nil)
		if err != nil {
			return err
		}
		h.Synced += size
		return h.writeTo(file)
	})
	return h.Synced, err
}

// Identity returns whose log this is.
func (l *Log) Identity() Identity { return l.active.Identity }

// Path returns the file that is being written.
func (l *Log) Path() string { return l.active.path }

// Append returns once state and entries are on disk.
func (l *Log) Append(state State, entries []*raftpb.Entry) error {
	s := l.active
	size, err := l.frames.write(s.file, s.end, state, entries)
	if err != nil {
		return err
	}
	end := s.end + size
	s.size, s.written = max(s.size, end), max(s.written, end)
	if size < runwayFrame && s.written-end < runwayFrame {
		to := min(s.written+runwaySize, s.size)
		if err := disk.WriteZeros(s.file, s.written, to); err != nil {
			return err
		}
		s.written = to
	}
	if err := s.file.Sync(); err != nil {
		return err
	}
	l.state, s.end = state, end
	return nil
}

// Room returns how many bytes of entries can be appended without the risk of a full disk.
func (l *Log) Room() int64 { return l.active.size - l.active.end - maxOverhead }

// Reserve claims space so that Room is at least room.
func (l *Log) Reserve(room int64) error {
	size := l.active.end + maxOverhead + room
	if size <= l.active.size {
		return nil
	}
	if err := l.active.file.Allocate(size); err != nil {
		return err
	}
	l.active.size = size
	return nil
}

// Mark records that all frames so far were on disk, so that their loss cannot pass for a torn write.
func (l *Log) Mark() error {
	if l.active.Synced == l.active.end {
		return nil
	}
	return l.active.mark()
}

// Rotate continues the log in a new segment, with at least the given Room. The next entry has firstIndex.
func (l *Log) Rotate(firstIndex uint64, room int64) error {
	if firstIndex == l.active.FirstIndex {
		return nil
	}
	end, err := l.publish(newHeader(l.Identity(), firstIndex), room+maxOverhead)
	if err != nil {
		// The file exists if only the directory's sync failed, and must not stay beside a log that goes on.
		return errors.Join(err, l.files.FS.Remove(l.files.Path(firstIndex)))
	}
	if err := l.advance(firstIndex); err != nil {
		return errors.New(err.Error()) // Past this point, a lack of space is as fatal as any error.
	}
	l.active.end = end
	return nil
}

// Close marks the log and closes it.
func (l *Log) Close() error { return errors.Join(l.Mark(), l.active.file.Close()) }

// Abandon closes a log that has failed, and writes nothing.
func (l *Log) Abandon() { _ = l.active.file.Close() }

// RemoveBefore deletes the segments before the one that starts at firstIndex. It may run while the
// log is being written.
func RemoveBefore(fs disk.FS, dir string, firstIndex uint64) error {
	return series(fs, dir).RemoveBefore(firstIndex)
}
