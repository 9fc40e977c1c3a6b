package journal

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"

	"github.com/setstore/setstore/server/internal/consensus"
	"github.com/setstore/setstore/server/internal/disk"
	"github.com/setstore/setstore/server/internal/snapshot"
	"github.com/setstore/setstore/server/internal/wal"
)

// fetch is the state of catching up from a snapshot. The leader only offers one. The follower copies
// it, and shows it to Raft once it is whole and on disk.
type fetch struct {
	job *job
	// accepted says that Raft has taken the snapshot, and will have it installed.
	accepted bool
	header   snapshot.Header
	size     int64
}

func fetchedPath(dir string) string { return filepath.Join(dir, "fetched.snap") }

// OpenSnapshot returns the snapshot that this member's log starts with, for another to copy.
func (j *Journal) OpenSnapshot() (io.ReadCloser, error) {
	file, err := j.config.FS.Open(snapshotFiles(j.config.FS, j.config.Dir).Path(j.node.Snapshot().Index))
	if err != nil {
		return nil, err
	}
	size, err := file.Size()
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return struct {
		io.Reader
		io.Closer
	}{io.NewSectionReader(file, 0, size), file}, nil
}

func (j *Journal) fetchIfOffered() {
	f := &j.fetch
	offer := j.node.TakeOffer()
	if offer == nil || f.job != nil || f.accepted {
		return
	}
	j.config.Logger.Info("copying a snapshot to catch up", "from", offer.Address)
	var fetched fetch
	f.job = j.startJob(func(ctx context.Context) error {
		in, err := j.network.FetchSnapshot(ctx, offer.Address)
		if err != nil {
			return err
		}
		defer func() { _ = in.Close() }()
		fetched.header, fetched.size, err = receiveSnapshot(j.config.FS, fetchedPath(j.config.Dir), in, j.identity)
		return err
	}, func(err error) error {
		if err != nil {
			j.config.Logger.Error("could not copy a snapshot", "from", offer.Address, "error", err)
		}
		*f = fetched
		if f.accepted = err == nil && j.node.Restore(offer, f.header); f.accepted {
			return nil
		}
		return j.config.FS.Remove(fetchedPath(j.config.Dir))
	})
}

// receiveSnapshot writes a snapshot to path, unless it is damaged or not meant for the given member.
func receiveSnapshot(fs disk.FS, path string, in io.Reader, receiver wal.Identity) (header snapshot.Header, size int64, err error) {
	err = disk.WriteFile(fs, path, func(out io.Writer) (err error) {
		counted := &countingWriter{Writer: out}
		header, err = snapshot.Verify(io.TeeReader(in, counted))
		if size = counted.bytes; err != nil {
			return fmt.Errorf("reading a snapshot: %w", err)
		}
		if header.StoreID != receiver.StoreID || !consensus.MembersOf(header).Has(receiver.MemberID) {
			return errors.New("the snapshot does not name this member")
		}
		return nil
	})
	return header, size, err
}

type countingWriter struct {
	io.Writer
	bytes int64
}

func (w *countingWriter) Write(data []byte) (int, error) {
	w.bytes += int64(len(data))
	return w.Writer.Write(data)
}

// readyToInstall reports whether no job uses the files or the keyspace that a snapshot will replace.
func (j *Journal) readyToInstall() bool {
	if j.compaction.job != nil {
		j.compaction.job.cancel()
	}
	return j.lead.term == 0 && j.compaction.job == nil && j.memory.job == nil
}

// install needs logLock.
func (j *Journal) install(w consensus.Write) error {
	fs, dir := j.config.FS, j.config.Dir
	state := w.State
	state.Commit = w.Snapshot
	return j.log.Restart(w.Snapshot+1, state, wal.Size(w.Entries)+j.kept(ForGrowth), func() error {
		return errors.Join(fs.Rename(fetchedPath(dir), snapshotFiles(fs, dir).Path(w.Snapshot)), fs.SyncDir(dir))
	})
}

func (j *Journal) installed() error {
	f := j.fetch
	j.memory.stale, j.fetch = true, fetch{}
	j.logBytes.Store(0)
	j.spent.Store(0)
	j.host.Lock()
	j.stats.SnapshotBytes, j.stats.SnapshotAt = f.size, f.header.TakenAt
	j.host.Unlock()
	return removeSuperseded(j.config.FS, j.config.Dir, f.header.Index)
}
