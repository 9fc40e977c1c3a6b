package journal

import (
	"runtime"
	"time"

	"github.com/setstore/setstore/server/internal/consensus"
	"github.com/setstore/setstore/server/internal/disk"
	"github.com/setstore/setstore/server/internal/wal"
)

// persist does Raft's next write. One that does not fit on the volume waits, and so do those after it.
func (j *Journal) persist() (wrote bool, err error) {
	w, ok := j.node.NextWrite()
	if !ok || w.Snapshot != 0 && !j.readyToInstall() {
		return false, nil
	}
	err = j.withLog(func() error {
		if w.Snapshot != 0 {
			return j.install(w)
		}
		return j.makeRoom(w)
	})
	if disk.IsFull(err) && !j.node.State().Alone {
		return false, j.noteFull(err)
	}
	var at wal.Position
	if err == nil && w.MustSync {
		err = j.withLog(func() error {
			at = j.log.End()
			start := j.config.now()
			defer func() { j.syncs.add(j.config.now().Sub(start)) }()
			j.log.InPlace, j.lastAppend = j.syncsInPlace(start.Sub(j.lastAppend)), start
			return j.log.Append(w.State, w.Entries)
		})
	}
	if err != nil {
		return false, err
	}
	j.node.Wrote(w, at, j.fetch.header)
	if w.Snapshot != 0 {
		err = j.installed()
	}
	for _, entry := range w.Entries {
		j.logBytes.Add(int64(len(entry.GetData())))
	}
	return true, err
}

// syncsInPlace reports whether the next fsync may keep the only core, given how long ago the last one
// began. When quick ones follow each other, handing the core over costs a third of the processor time,
// and every reply waits for the disk anyway. A member of a larger store has heartbeats to answer.
func (j *Journal) syncsInPlace(sinceLast time.Duration) bool {
	return sinceLast < 2*time.Millisecond && !j.config.Async && runtime.GOMAXPROCS(0) == 1 && j.node.State().Alone
}

// makeRoom claims space for entries that another member admitted. It leaves enough to vote.
func (j *Journal) makeRoom(w consensus.Write) error {
	const smallWrite = 256
	need := wal.Size(w.Entries)
	if need > smallWrite && j.lead.term == 0 {
		need += j.kept(ForExpiry) / 2
	}
	if !w.MustSync || need <= j.log.Room() {
		return nil
	}
	return j.log.Reserve(need)
}
