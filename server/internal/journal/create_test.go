package journal

import (
	"io"
	"log/slog"
	"math/rand/v2"
	"testing"

	"github.com/google/uuid"
	"go.etcd.io/raft/v3/raftpb"

	"github.com/setstore/setstore/server/internal/disk/disktest"
	"github.com/setstore/setstore/server/internal/keyspace"
	"github.com/setstore/setstore/server/internal/snapshot"
	"github.com/setstore/setstore/server/internal/wal"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestRecoveryKeepsUncommittedEntriesWhereverThePowerIsCut(t *testing.T) {
	former, recovered := wal.Identity{StoreID: uuid.UUID{1}, MemberID: 1}, wal.Identity{StoreID: uuid.UUID{2}, MemberID: 2}
	base := disktest.New()
	config := Config{FS: base, Dir: "/journal", MaxPending: 1 << 10, Logger: slog.New(slog.DiscardHandler), spaceUnit: 16}
	keys := keyspace.New()
	keys.SetString([]byte("in the snapshot"), nil)
	must(t, Create(config, former, func(out io.Writer, header snapshot.Header) error {
		_, err := snapshot.Write(t.Context(), out, snapshot.NewCut(header, keys.View()))
		return err
	}))
	j, err := Open(t.Context(), config, keyspace.New())
	must(t, err)
	keys.TakeEffects(nil)
	keys.SetString([]byte("not known to be committed"), nil)
	must(t, j.log.Append(wal.State{Term: 2, Commit: 1}, []*raftpb.Entry{{Term: new(uint64(2)), Index: new(uint64(2)), Data: keys.TakeEffects(nil)}}))

	for changes, done := 0, false; !done; changes++ {
		for seed := range uint64(4) {
			rng := rand.New(rand.NewPCG(seed, uint64(changes)))
			d := base.Reboot(rng)
			d.CutPowerAfter(changes)
			config.FS = d
			done = Refound(t.Context(), config, recovered) == nil

			config.FS = d.Reboot(rng)
			id, err := Find(config)
			must(t, err)
			loaded := keyspace.New()
			_, uncommitted, err := open(t.Context(), config, loaded)
			must(t, err)
			want := map[uuid.UUID]int64{former.StoreID: 1, recovered.StoreID: 2}[id]
			if got := loaded.Totals().Keys; got != want || got+int64(len(uncommitted)) != 2 || done && id != recovered.StoreID {
				t.Fatalf("after %d changes, store %s has %d keys and %d more entries", changes, id, got, len(uncommitted))
			}
		}
	}
}
