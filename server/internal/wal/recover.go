package wal

import (
	"bufio"
	"bytes"
	"errors"
	"io"

	"github.com/setstore/setstore/server/internal/disk"
)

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
			err = visit(state, entries)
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
