// Package snapshot writes and reads a keyspace at one point in time, and keeps named snapshots.
package snapshot

import (
	"cmp"
	"context"
	"io"
	"time"

	"github.com/google/uuid"
	"github.com/klauspost/compress/zstd"

	"github.com/setstore/setstore/server/internal/keyspace"
)

// A snapshot is the magic, the format version (4), and chunks. A chunk is its length (4), that many
// bytes, and the checksum (4) of the file up to there. The first chunk is the Header as JSON. Each
// further one is a zstd frame of keyspace effects, and an empty one ends the file.
const (
	magic         = "SETSTSNP"
	formatVersion = 1
	// maxChunk is more than a key and a member of the largest size that a server accepts.
	maxChunk = 3 << 30
)

// Header says which moment of which store a snapshot holds.
type Header struct {
	StoreID uuid.UUID `json:"storeId"`
	// Term and Index name the last log entry that the snapshot includes, and Voters the members then.
	Term     uint64   `json:"term"`
	Index    uint64   `json:"index"`
	Voters   []uint64 `json:"voters"`
	Learners []uint64 `json:"learners,omitempty"`
	// Addresses holds the members' peer addresses. A member that has always been alone has none.
	Addresses map[uint64]string `json:"addresses,omitempty"`
	TakenAt   time.Time         `json:"takenAt"`

	Revision uint64 `json:"revision"`
	Keys     int64  `json:"keys"`
	Sets     int64  `json:"sets"`
	Members  int64  `json:"members"`
}

// Cut is a committed point in time, ready to be written.
type Cut struct {
	Header Header
	View   *keyspace.View
	// Valid, unless it is nil, ends when the view must be given up.
	Valid context.Context
}

// revoked returns why the view must be given up, if it must.
func (c Cut) revoked() error {
	if c.Valid == nil {
		return nil
	}
	return context.Cause(c.Valid)
}

// NewCut completes header with the totals of view.
func NewCut(header Header, view *keyspace.View) Cut {
	totals := view.Totals()
	header.Revision, header.Keys, header.Sets, header.Members = totals.Revision, totals.Keys, totals.Sets, totals.Members
	return Cut{Header: header, View: view}
}

// Write streams a snapshot to out, and returns its size. It needs little memory however large a set is.
func Write(ctx context.Context, out io.Writer, cut Cut) (int64, error) {
	encoder, err := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1),
		zstd.WithWindowSize(256<<10), zstd.WithLowerEncoderMem(true), zstd.WithEncoderCRC(false), zstd.WithSingleSegment(true))
	if err != nil {
		return 0, err
	}
	w := chunkWriter{out: out}
	w.header(cut.Header)
	var compressed []byte
	if err := cut.View.Dump(func(effects []byte) error {
		compressed = encoder.EncodeAll(effects, compressed[:0])
		w.chunk(compressed)
		return cmp.Or(cut.revoked(), w.err, ctx.Err())
	}); err != nil {
		return 0, err
	}
	w.chunk(nil)
	return w.size, w.err
}
