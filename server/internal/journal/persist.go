package journal

import (
	"errors"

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
	var at wal.Position
	err = j.withLog(func() error {
		if w.Snapshot != 0 {
			if err := j.install(w); err != nil {
				return err
			}
		} else if err := j.makeRoom(w); err != nil {
			return err
		}
		if at = j.log.End(); w.MustSync {
			return final(j.log.Append(w.State, w.Entries))
		}
		return nil
	})
	if disk.IsFull(err) && !j.node.State().Alone {
		return false, j.noteFull(err)
	} else if err != nil {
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

// final keeps a failed write from passing for a lack of room, which one may wait for.
func final(err error) error {
	if err == nil {
		return nil
	}
	return errors.New(err.Error())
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
