package wal

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"log/slog"
	"math"
	"slices"

	"go.etcd.io/raft/v3/raftpb"

	"github.com/setstore/setstore/server/internal/disk"
)

// recover follows the chain of segments from firstIndex on.
func (l *Log) recover(firstIndex uint64, logger *slog.Logger, visit Visitor) error {
	numbers, err := l.files.Numbers()
	if err != nil {
		return err
	}
	for next := firstIndex; next != 0; next = l.active.Next {
		at := slices.Index(numbers, next)
		if at < 0 {
			return disk.Damaged(l.files.Path(next), "it is missing")
		}
		numbers = slices.Delete(numbers, at, at+1)
		if err := l.recoverSegment(next, logger, visit); err != nil {
			return err
		}
	}
	for _, number := range numbers {
		if number > firstIndex {
			if err := l.dropUnlinked(number); err != nil {
				return err
			}
		}
	}
	return nil
}

func (l *Log) recoverSegment(firstIndex uint64, logger *slog.Logger, visit Visitor) error {
	if err := l.advance(firstIndex); err != nil {
		return err
	}
	if err := l.active.replay(func(at Position, state State, entries []*raftpb.Entry) error {
		l.state = state
		return visit(at, state, entries)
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
	return l.active.file.Sync()
}

// dropUnlinked deletes a segment that a crash kept from joining the log, and that so has only its first frame.
func (l *Log) dropUnlinked(firstIndex uint64) error {
	s, err := openSegment(l.files, firstIndex)
	if err != nil {
		return err
	}
	frames := 0
	err = errors.Join(s.replay(func(Position, State, []*raftpb.Entry) error {
		frames++
		return nil
	}), s.file.Close())
	switch {
	case err != nil:
		return err
	case frames > 1 || s.Next != 0 || s.Identity != l.Identity():
		return disk.Damaged(s.path, "neither a snapshot nor another log file leads to it")
	}
	return errors.Join(l.files.FS.Remove(s.path), l.files.FS.SyncDir(l.files.Dir))
}

// errEnough ends a replay early.
var errEnough = errors.New("enough was read")

// Read passes the entries of one segment's frames to visit, from a position on and until it returns
// false, which it must do before they run out. It may run while the log is being written.
func Read(fs disk.FS, dir string, from Position, visit func([]*raftpb.Entry) (more bool)) error {
	s := &segment{header: header{FirstIndex: from.Segment}, path: series(fs, dir).Path(from.Segment), end: from.Offset}
	var err error
	if s.file, err = fs.Open(s.path); err != nil {
		return err
	}
	defer func() { _ = s.file.Close() }()
	if s.size, err = s.file.Size(); err != nil {
		return err
	}
	s.Synced = math.MaxInt64
	err = s.replay(func(_ Position, _ State, entries []*raftpb.Entry) error {
		if !visit(entries) {
			return errEnough
		}
		return nil
	})
	if errors.Is(err, errEnough) {
		return nil
	}
	return err
}

// replay passes the segment's valid frames to visit, and leaves s.end after the last of them.
func (s *segment) replay(visit Visitor) error {
	in := bufio.NewReaderSize(io.NewSectionReader(s.file, s.end, max(s.size-s.end, 0)), 64<<10)
	head := make([]byte, frameHead)
	for s.end+frameHead <= s.size {
		if _, err := io.ReadFull(in, head); err != nil {
			return err
		}
		length, ok := parseFrameHead(head, s.end)
		if !ok || s.end+frameHead+length+frameTail > s.size {
			break
		}
		body := make([]byte, length+frameTail)
		if _, err := io.ReadFull(in, body); err != nil {
			return err
		}
		if !validBody(body) {
			break
		}
		state, entries, err := decodePayload(body[:length])
		if err == nil {
			err = visit(Position{Segment: s.FirstIndex, Offset: s.end}, state, entries)
		}
		if err != nil {
			return disk.Damaged(s.path, "the record at offset %d: %w", s.end, err)
		}
		s.end += frameHead + length + frameTail
	}
	if s.end < s.Synced {
		return disk.Damaged(s.path, "the record at offset %d is cut short or has a wrong checksum", s.end)
	}
	return nil
}

// cutTornTail erases what a crash left of the last write, and returns how many bytes that was. It
// overwrites rather than truncates, which keeps the space that a full volume needs to start.
func (s *segment) cutTornTail() (int64, error) {
	last, err := s.lastNonZero()
	if err != nil || last == s.end {
		return 0, err
	}
	tail := make([]byte, last-s.end)
	if _, err := s.file.ReadAt(tail, s.end); err != nil {
		return 0, err
	}
	if !isTorn(tail, s.end) {
		return 0, disk.Damaged(s.path, "the record at offset %d has a wrong checksum", s.end)
	}
	return last - s.end, disk.WriteZeros(s.file, s.end, last)
}

// lastNonZero returns the offset after the last byte beyond s.end that is not zero, or else s.end.
func (s *segment) lastNonZero() (int64, error) {
	block := make([]byte, 64<<10)
	for to := s.size; to > s.end; to -= int64(len(block)) {
		block = block[:min(int64(len(block)), to-s.end)]
		from := to - int64(len(block))
		if _, err := s.file.ReadAt(block, from); err != nil && !errors.Is(err, io.EOF) {
			return 0, err
		}
		if !isZero(block) {
			return from + int64(len(bytes.TrimRight(block, "\x00"))), nil
		}
	}
	return s.end, nil
}

// isTorn reports whether tail, which lies at offset and starts with no valid frame, can be what is
// left of one unfinished write. It cannot if a later frame follows, since each frame is synced before
// the next is written, or if the frame is all there and only its bytes are wrong.
func isTorn(tail []byte, offset int64) bool {
	for i := 1; i < len(tail); i++ {
		if _, ok := parseFrameHead(tail[i:], offset+int64(i)); ok {
			return false
		}
	}
	if length, ok := parseFrameHead(tail, offset); ok {
		size := frameHead + length + frameTail
		return size > int64(len(tail)) || tail[size-1] == 0 || hasZeroSector(tail[:size], offset)
	}
	return len(tail) < frameHead || !validBody(tail[frameHead:]) || hasZeroSector(tail, offset)
}

func hasZeroSector(frame []byte, offset int64) bool {
	for n := sectorSize - int(offset%sectorSize); len(frame) > 0; n = sectorSize {
		n = min(n, len(frame))
		if isZero(frame[:n]) {
			return true
		}
		frame = frame[n:]
	}
	return false
}

func isZero(data []byte) bool { return bytes.Count(data, []byte{0}) == len(data) }
