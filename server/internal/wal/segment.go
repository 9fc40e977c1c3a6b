package wal

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"

	"github.com/google/uuid"

	"github.com/setstore/setstore/server/internal/disk"
)

const (
	magic         = "SETSTLOG"
	formatVersion = 1
	// sectorSize is the unit that a disk writes whole or not at all.
	sectorSize = 512
	// firstFrame leaves the header a page of its own, since it is rewritten in place.
	firstFrame = 4096
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Identity ties a log to one member of one store.
type Identity struct {
	StoreID  uuid.UUID
	MemberID uint64
}

// header starts a segment. It fits in one sector, so rewriting it is atomic.
type header struct {
	Magic   [len(magic)]byte
	Version uint32
	Identity
	// FirstIndex is the index of the segment's first entry, and the number in its name.
	FirstIndex uint64
	// Synced is an offset up to which the frames are known to have been on disk. Whatever is wrong
	// below it is damage, however much it looks like a torn write.
	Synced int64
	// Next is the FirstIndex of the segment that follows, or zero, so that its loss is noticed.
	Next uint64
}

func newHeader(identity Identity, firstIndex uint64) header {
	return header{
		Magic: [len(magic)]byte([]byte(magic)), Version: formatVersion,
		Identity: identity, FirstIndex: firstIndex, Synced: firstFrame,
	}
}

func (h *header) writeTo(file disk.File) error {
	data, err := binary.Append(nil, binary.LittleEndian, h)
	if err != nil {
		return err
	}
	_, err = file.WriteAt(binary.LittleEndian.AppendUint32(data, crc32.Checksum(data, castagnoli)), 0)
	return err
}

func readHeader(file disk.File, path string) (header, error) {
	var h header
	data := make([]byte, binary.Size(h)+crc32.Size)
	if _, err := file.ReadAt(data, 0); errors.Is(err, io.EOF) {
		return h, disk.Damaged(path, "it ends inside its header")
	} else if err != nil {
		return h, err
	}
	n, err := binary.Decode(data, binary.LittleEndian, &h)
	switch {
	case err != nil:
		return h, err
	case string(h.Magic[:]) != magic:
		return h, disk.Damaged(path, "it does not start like a SetStore log")
	case h.Version != formatVersion:
		return h, fmt.Errorf("%s has format version %d and this server reads version %d: a newer server wrote it, or it is damaged",
			path, h.Version, formatVersion)
	case binary.LittleEndian.Uint32(data[n:]) != crc32.Checksum(data[:n], castagnoli):
		return h, disk.Damaged(path, "its header has a wrong checksum")
	}
	return h, nil
}

// segment is one open file of the log.
type segment struct {
	header
	path string
	file disk.File
	// end is where the next frame goes. From there to size the file is allocated and reads as zeros.
	end, size int64
	// written is how far the file's blocks have been written, with frames or with zeros.
	written int64
}

func openSegment(files disk.Series, firstIndex uint64) (*segment, error) {
	s := &segment{path: files.Path(firstIndex), end: firstFrame}
	var err error
	if s.file, err = files.FS.Open(s.path); err != nil {
		return nil, err
	}
	if s.size, err = s.file.Size(); err == nil {
		s.header, err = readHeader(s.file, s.path)
	}
	if err == nil && s.FirstIndex != firstIndex {
		err = disk.Damaged(s.path, "its header says that it starts at entry %d", s.FirstIndex)
	}
	if err != nil {
		_ = s.file.Close()
		return nil, err
	}
	return s, nil
}

// mark records that every frame so far is on disk. The caller has synced them.
func (s *segment) mark() error {
	s.Synced = s.end
	if err := s.writeTo(s.file); err != nil {
		return err
	}
	return s.file.Sync()
}

// seal names the segment's successor, which exists, and gives back the space that it will not use.
func (s *segment) seal(next uint64) error {
	s.Next = next
	if err := s.mark(); err != nil {
		return err
	}
	return s.file.Truncate(s.end)
}
