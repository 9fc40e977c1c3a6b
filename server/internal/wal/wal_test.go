package wal

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/uuid"
	"go.etcd.io/raft/v3/raftpb"

	"github.com/setstore/setstore/server/internal/disk"
	"github.com/setstore/setstore/server/internal/disk/disktest"
)

const dir = "/"

var identity = Identity{StoreID: uuid.UUID{1}, MemberID: 7}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(d disk.FS) (l *Log, data [][]byte, err error) {
	l, err = Open(d, dir, 1, slog.New(slog.DiscardHandler), func(_ Position, _ State, entries []*raftpb.Entry) error {
		for _, entry := range entries {
			data = append(data, entry.GetData())
		}
		return nil
	})
	return l, data, err
}

func create(t testing.TB) (*disktest.Disk, *Log) {
	d := disktest.New()
	must(t, Create(d, dir, identity, 1, State{Term: 1}, 8<<10))
	l, _, err := open(d)
	must(t, err)
	return d, l
}

func appendData(l *Log, index int, data []byte) error {
	return l.Append(State{Term: 1, Commit: uint64(index - 1)}, []*raftpb.Entry{{Term: new(uint64(1)), Index: new(uint64(index)), Data: data}})
}

// filled returns a log of three entries that was not closed, and where each one's frame starts.
func filled(t testing.TB) (d *disktest.Disk, l *Log, data [][]byte, starts []int64) {
	d, l = create(t)
	for i, size := range []int{10, 700, 600} {
		data, starts = append(data, bytes.Repeat([]byte{'a' + byte(i)}, size)), append(starts, l.active.end)
		must(t, appendData(l, i+1, data[i]))
	}
	return d, l, data, starts
}

func contents(t testing.TB, d disk.FS, path string) (data []byte) {
	must(t, disk.ReadFile(d, path, func(in *io.SectionReader) (err error) {
		data, err = io.ReadAll(in)
		return err
	}))
	return data
}

func diskWith(t testing.TB, path string, data []byte) *disktest.Disk {
	d := disktest.New()
	must(t, disk.WriteFile(d, path, func(out io.Writer) error {
		_, err := out.Write(data)
		return err
	}))
	return d
}

func equal(a, b [][]byte) bool { return slices.EqualFunc(a, b, bytes.Equal) }

func wantNamed(t *testing.T, err error, path, what string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), path) {
		t.Fatalf("%s: got %v, want an error that names %s", what, err, path)
	}
}

func rotate(l *Log, firstIndex int, room int64) error {
	if l.End().Segment == uint64(firstIndex) {
		return nil
	}
	_, err := l.Rotate(uint64(firstIndex), l.state, nil, room)
	return err
}

func TestPowerCutsKeepEverySyncedEntry(t *testing.T) {
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 1))
		d, l := create(t)
		var synced [][]byte
		for range 4 {
			d.CutPowerAfter(rng.IntN(30))
			var unsure []byte
			for err := error(nil); err == nil; {
				switch rng.IntN(8) {
				case 0:
					err = rotate(l, len(synced)+1, 8<<10)
				case 1:
					err = errors.Join(l.Mark(), l.Reserve(8<<10))
				default:
					// Runs of zeros look like sectors that were never written.
					unsure = bytes.Repeat([]byte{byte(rng.IntN(3))}, 1+rng.IntN(3000))
					if err = appendData(l, len(synced)+1, unsure); err == nil {
						synced, unsure = append(synced, unsure), nil
					}
				}
			}
			d = d.Reboot(rng)
			reopened, found, err := open(d)
			if err != nil || !equal(found, synced) && !equal(found, append(synced, unsure)) {
				t.Fatalf("seed %d: found %d entries of %d: %v", seed, len(found), len(synced), err)
			}
			l, synced = reopened, found
		}
	}
}

func TestTornTailIsCutOffAndTheLogGoesOn(t *testing.T) {
	d, l, data, starts := filled(t)
	whole := contents(t, d, l.Path())
	for at := starts[2]; at < l.active.end; at++ {
		zeroed := append(slices.Clone(whole[:at]), make([]byte, 2048)...)
		for _, torn := range [][]byte{whole[:at], zeroed} {
			d := diskWith(t, l.Path(), torn)
			reopened, found, err := open(d)
			if err != nil || !equal(found, data[:2]) {
				t.Fatalf("torn at %d: %d entries, %v", at, len(found), err)
			}
			must(t, appendData(reopened, 3, []byte("new")))
			if _, found, err = open(d); err != nil || !equal(found, [][]byte{data[0], data[1], []byte("new")}) {
				t.Fatalf("torn at %d, then written: %d entries, %v", at, len(found), err)
			}
		}
	}
}

func TestAnyFlippedBitIsDamage(t *testing.T) {
	d, l, _, _ := filled(t)
	whole := contents(t, d, l.Path())[:l.active.end+100]
	for at := range int(l.active.end) {
		if inPadding := at >= 64 && at < firstFrame; inPadding {
			continue
		}
		damaged := slices.Clone(whole)
		damaged[at] ^= 1 << (at % 8)
		_, _, err := open(diskWith(t, l.Path(), damaged))
		wantNamed(t, err, l.Path(), fmt.Sprint("bit flipped at ", at))
	}
}

func TestLossOfMarkedEntriesIsDamage(t *testing.T) {
	d, l, _, starts := filled(t)
	must(t, l.Close())
	whole := contents(t, d, l.Path())
	for _, at := range []int64{0, 20, firstFrame, starts[1], starts[2], l.active.end - 1} {
		_, _, err := open(diskWith(t, l.Path(), whole[:at]))
		wantNamed(t, err, l.Path(), fmt.Sprint("cut at ", at))
		_, _, err = open(diskWith(t, l.Path(), append(slices.Clone(whole[:at]), make([]byte, 8192)...)))
		wantNamed(t, err, l.Path(), fmt.Sprint("zeroed from ", at))
	}
}

func TestHoleBeforeALaterFrameIsDamage(t *testing.T) {
	d, l, _, starts := filled(t)
	damaged := contents(t, d, l.Path())
	clear(damaged[starts[1]:starts[2]])
	_, _, err := open(diskWith(t, l.Path(), damaged))
	wantNamed(t, err, l.Path(), "a zeroed frame")
}

func TestMissingSegmentIsNamed(t *testing.T) {
	for missing := range uint64(3) {
		d, l := create(t)
		for index := 1; index <= 3; index++ {
			must(t, rotate(l, index, 100))
			must(t, appendData(l, index, []byte("entry")))
		}
		path := series(d, dir).Path(missing + 1)
		must(t, d.Remove(path))
		_, _, err := open(d)
		wantNamed(t, err, path, "a missing segment")
	}
}

func TestReservedRoomSurvivesAFullDiskAndARestart(t *testing.T) {
	d, l := create(t)
	d.SetCapacity(d.Used())
	if err := l.Reserve(1 << 20); !disk.IsFull(err) {
		t.Fatalf("Reserve on a full disk: %v", err)
	}
	if err := rotate(l, 2, 100); !disk.IsFull(err) {
		t.Fatalf("Rotate on a full disk: %v", err)
	}
	l, _, err := open(d.Reboot(rand.New(rand.NewPCG(1, 1))))
	must(t, err)
	must(t, appendData(l, 1, make([]byte, l.Room())))
}

// FuzzOpen overwrites a part of a log. Opening it must give a prefix of its entries, and all that
// were marked, or name the file.
func FuzzOpen(f *testing.F) {
	d, l, data, _ := filled(f)
	must(f, l.Mark())
	data = append(data, []byte("unmarked"))
	must(f, appendData(l, 4, data[3]))
	whole := contents(f, d, l.Path())[:l.active.end+64]
	f.Add(uint16(firstFrame+30), []byte{0, 0, 0}, uint16(0))
	f.Add(uint16(l.active.end), []byte{marker, 0xff, 0xff, 0xff, 0xff}, uint16(0))
	f.Add(uint16(0), []byte{}, uint16(70))
	f.Fuzz(func(t *testing.T, at uint16, patch []byte, cut uint16) {
		damaged := slices.Clone(whole)
		copy(damaged[int(at)%len(whole):], patch)
		_, found, err := open(diskWith(t, l.Path(), damaged[:len(whole)-int(cut)%len(whole)]))
		if err != nil {
			wantNamed(t, err, l.Path(), "damage")
		} else if !equal(found, data) && !equal(found, data[:3]) {
			t.Fatalf("opened with %d entries that were not written so", len(found))
		}
		// A checksum keeps the fuzzer from the payload's decoder, so it is fed directly.
		if _, entries, err := decodePayload(patch); err == nil && len(entries) > len(patch) {
			t.Fatalf("%d entries from %d bytes", len(entries), len(patch))
		}
	})
}

func TestACrashWhileASnapshotIsInstalledLeavesTheOldLogOrTheNewOne(t *testing.T) {
	const snapshot = "/snapshot"
	for changes, done := 0, false; !done; changes++ {
		for seed := range uint64(8) {
			d, l, data, _ := filled(t)
			d.CutPowerAfter(changes)
			done = l.Restart(10, State{Term: 2, Commit: 9}, 100, func() error {
				return disk.WriteFile(d, snapshot, func(io.Writer) error { return nil })
			}) == nil && appendData(l, 10, []byte("new")) == nil
			d = d.Reboot(rand.New(rand.NewPCG(seed, 1)))

			if _, missing := d.Open(snapshot); missing == nil {
				_, err := Open(d, dir, 10, slog.New(slog.DiscardHandler), func(Position, State, []*raftpb.Entry) error { return nil })
				must(t, err)
				continue
			}
			l, got, err := open(d)
			if must(t, err); !equal(got, data) || l.End().Segment != 1 || done {
				t.Fatalf("after %d changes the log has %d entries and goes on at %v", changes, len(got), l.End())
			}
		}
	}
}

func TestALogFileWhoseSnapshotIsLostIsDamage(t *testing.T) {
	d, l, _, _ := filled(t)
	must(t, l.Restart(10, State{Term: 2, Commit: 9}, 100, func() error { return nil }))
	must(t, appendData(l, 10, []byte("new")))
	_, _, err := open(d)
	wantNamed(t, err, l.Path(), "a gap before the last file")
}

func TestReadFindsEntriesAndNamesDamage(t *testing.T) {
	d, l, data, starts := filled(t)
	read := func(count int) (got [][]byte, err error) {
		err = Read(d, dir, Position{Segment: 1, Offset: starts[1]}, func(entries []*raftpb.Entry) bool {
			got = append(got, entries[0].GetData())
			return len(got) < count
		})
		return got, err
	}
	if got, err := read(2); err != nil || !equal(got, data[1:]) {
		t.Fatalf("read %d entries: %v", len(got), err)
	}
	_, err := l.active.file.WriteAt([]byte{0xff}, starts[2]+100)
	must(t, err)
	_, err = read(2)
	wantNamed(t, err, l.Path(), "a changed byte")
}

func TestNothingIsWrittenAfterARotationThatMayHaveHappened(t *testing.T) {
	d, l, _, _ := filled(t)
	d.OnSync(func(path string) error {
		if path == l.Path() {
			return errors.New("the disk failed")
		}
		return nil
	})
	rotated := rotate(l, 4, 100)
	d.OnSync(nil)
	if appended := appendData(l, 4, []byte("lost behind the link")); rotated == nil || appended == nil {
		t.Fatalf("Rotate gave %v, and then Append %v", rotated, appended)
	}
}
