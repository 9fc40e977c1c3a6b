// Package wal keeps the Raft log on disk, in segment files whose space is claimed before it is needed.
package wal

import (
	"errors"
	"log/slog"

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

// Log is an open log. Only one goroutine may use it. Any error other than a lack of space in Reserve,
// Rotate or Restart leaves its contents unknown, and it must not be written again.
type Log struct {
	// InPlace has Append sync with disk.SyncInPlace.
	InPlace bool

	files  disk.Series
	active *segment
	frames *frameWriter
	state  State
	// failure is set when it is unknown which segment the log goes on in.
	failure error
}

// Visitor receives the frames of a log in order. An entry replaces any earlier one from its index on.
type Visitor func(Position, State, []*raftpb.Entry) error

// Position is where a frame starts.
type Position struct {
	Segment uint64
	Offset  int64
}

func series(fs disk.FS, dir string) disk.Series {
	return disk.Series{FS: fs, Dir: dir, Prefix: "log-", Suffix: ".wal"}
}

// Create writes an empty log whose first entry will have firstIndex, with room bytes claimed.
func Create(fs disk.FS, dir string, identity Identity, firstIndex uint64, state State, room int64) error {
	l := Log{files: series(fs, dir), frames: newFrameWriter(), state: state}
	_, err := l.publish(newHeader(identity, firstIndex), nil, room)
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

// publish makes a durable segment that holds the current state and entries, and returns where its frames end.
func (l *Log) publish(h header, entries []*raftpb.Entry, room int64) (int64, error) {
	err := disk.Publish(l.files.FS, l.files.Path(h.FirstIndex), func(file disk.File) error {
		if err := file.Allocate(firstFrame + maxOverhead + Size(entries) + room); err != nil {
			return err
		}
		size, err := l.frames.write(file, firstFrame, l.state, entries)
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

// End returns where the next frame will go.
func (l *Log) End() Position { return Position{Segment: l.active.FirstIndex, Offset: l.active.end} }

// Append returns once state and entries are on disk.
func (l *Log) Append(state State, entries []*raftpb.Entry) error {
	if l.failure != nil {
		return l.failure
	}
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
	sync := disk.File.Sync
	if l.InPlace {
		sync = disk.SyncInPlace
	}
	if err := sync(s.file); err != nil {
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

// Rotate continues the log in a new segment that starts at firstIndex, with at least the given Room.
// The log's entries from there on are tail. They are repeated, so that the older segments can go, and
// Rotate returns where.
func (l *Log) Rotate(firstIndex uint64, state State, tail []*raftpb.Entry, room int64) (Position, error) {
	l.state = state
	end, err := l.begin(firstIndex, tail, room)
	if err != nil {
		return Position{}, err
	}
	return Position{Segment: firstIndex, Offset: firstFrame}, l.enter(firstIndex, end, func() error { return l.active.seal(firstIndex) })
}

// Restart drops the log for an empty one that starts at firstIndex. It takes effect with install, which
// makes the snapshot before that index durable: a crash leaves the old log or the new one, and no gap.
func (l *Log) Restart(firstIndex uint64, state State, room int64, install func() error) error {
	l.state = state
	end, err := l.begin(firstIndex, nil, room)
	if err != nil {
		return err
	}
	return l.enter(firstIndex, end, install)
}

func (l *Log) begin(firstIndex uint64, entries []*raftpb.Entry, room int64) (int64, error) {
	if l.failure != nil {
		return 0, l.failure
	}
	end, err := l.publish(newHeader(l.Identity(), firstIndex), entries, room+maxOverhead)
	if err != nil {
		// The file exists if only the directory's sync failed.
		return 0, errors.Join(err, l.files.FS.Remove(l.files.Path(firstIndex)))
	}
	return end, nil
}

// enter moves on to a published segment, once link has made it part of the log.
func (l *Log) enter(firstIndex uint64, end int64, link func() error) error {
	err := link()
	if err == nil {
		err = l.advance(firstIndex)
	}
	if err != nil {
		l.failure = errors.New(err.Error()) // At this point, a lack of space is as fatal as any error.
		return l.failure
	}
	l.active.end = end
	return nil
}

// advance makes the segment that starts at firstIndex the active one.
func (l *Log) advance(firstIndex uint64) error {
	next, err := openSegment(l.files, firstIndex)
	if err != nil {
		return err
	}
	previous := l.active
	if l.active = next; previous == nil {
		return nil
	}
	if previous.Identity != next.Identity {
		err = disk.Damaged(next.path, "it belongs to another store or member than %s", previous.path)
	}
	return errors.Join(err, previous.file.Close())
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
