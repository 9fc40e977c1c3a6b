package snapshot

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"io"
	"math"
	"strings"

	"github.com/setstore/setstore/server/admin"
	"github.com/setstore/setstore/server/internal/keyspace"
)

const mebi = 1 << 20

// Restoration is a snapshot on its way into a new store.
type Restoration struct {
	From io.Reader
	// SizeBytes and SHA256 are what the snapshot must have, unless they are zero.
	SizeBytes int64
	SHA256    string
	// MaxMemory is the new store's data limit, or zero for none.
	MaxMemory int64
	// Progress is told how many bytes have been read.
	Progress func(read int64)
}

// Run loads the snapshot and, in the same pass, writes it to out under the new store's header. It returns
// the snapshot's own header. After an error, what it wrote is of no use.
func (r Restoration) Run(ctx context.Context, out io.Writer, header Header) (*keyspace.Keyspace, Header, error) {
	source := &meter{in: r.From, hash: sha256.New()}
	in, copied, into := chunkReader{in: source}, chunkWriter{out: out}, keyspace.New()
	if r.MaxMemory > 0 {
		in.most = r.MaxMemory/4 + mebi
	}
	original, err := in.header()
	if err == nil {
		header.Revision, header.Keys, header.Sets, header.Members = original.Revision, original.Keys, original.Sets, original.Members
		copied.header(header)
		err = in.load(ctx, original, into, func(chunk []byte) error {
			copied.chunk(chunk)
			r.Progress(in.offset)
			return errors.Join(copied.err, r.checkMemory(into, original))
		})
	}
	// A stream that broke is no damaged snapshot, and neither is a disk that failed.
	if outside := cmp.Or(ctx.Err(), source.err, copied.err); outside != nil {
		return nil, original, outside
	}
	if err = cmp.Or(err, r.checkWhole(source, in.offset)); err != nil && CauseOf(err) == "" {
		err = Fail(admin.CauseDamaged, "the snapshot is damaged: %w", err)
	}
	return into, original, err
}

// checkMemory lets the data pass the limit by a quarter. A store can itself pass it by one request, and the
// same data can take more room when it is built anew, yet what a store saved must load into one of its size.
func (r Restoration) checkMemory(loaded *keyspace.Keyspace, whole Header) error {
	if r.MaxMemory == 0 || loaded.Bytes() <= r.MaxMemory+r.MaxMemory/4 {
		return nil
	}
	done := loaded.Totals()
	share := float64(done.Keys+done.Members) / float64(max(whole.Keys+whole.Members, 1))
	return Fail(admin.CauseMemory, "the data would take about %.0fMi, and the data limit is %dMi", math.Ceil(float64(loaded.Bytes())/share/mebi), r.MaxMemory/mebi)
}

func valueTooLarge(size int64) error {
	return Fail(admin.CauseMemory, "it holds a value of about %dMi, which needs a data limit of four times that", size/mebi+1)
}

func (r Restoration) checkWhole(source *meter, size int64) error {
	if r.SizeBytes != 0 && size != r.SizeBytes {
		return fmt.Errorf("it has %d bytes and was written with %d", size, r.SizeBytes)
	}
	if sum := hex.EncodeToString(source.hash.Sum(nil)); r.SHA256 != "" && !strings.EqualFold(sum, r.SHA256) {
		return fmt.Errorf("its SHA-256 is %s, and it was written with %.64s", sum, r.SHA256)
	}
	return nil
}

// meter hashes a stream, and remembers why it broke.
type meter struct {
	in   io.Reader
	hash hash.Hash
	err  error
}

func (m *meter) Read(into []byte) (int, error) {
	n, err := m.in.Read(into)
	m.hash.Write(into[:n])
	if err != nil && !errors.Is(err, io.EOF) {
		m.err = Fail(cmp.Or(CauseOf(err), admin.CauseUnavailable), "%w", err)
	}
	return n, err
}
