package journal

import (
	"bytes"
	"context"
	"errors"
	"io"
	"slices"
	"syscall"
	"time"

	"go.etcd.io/raft/v3/raftpb"
	"google.golang.org/protobuf/proto"

	"github.com/setstore/setstore/server/internal/consensus"
)

type network struct {
	*world
	// cut[a][b] loses what a sends to b.
	cut                   [5][5]bool
	drops, repeats, lates float64
}

// endpoint is the network as one member has it.
type endpoint struct{ from *member }

func (e endpoint) Send(address string, m consensus.Message) {
	n, to := &e.from.network, e.from.slotAt(address)
	for again := true; again; again = n.chance(n.repeats) {
		if n.cut[e.from.number][to.number] || n.chance(n.drops) {
			continue
		}
		delay := n.upTo(10 * time.Millisecond)
		if n.chance(n.lates) {
			delay = n.upTo(5 * time.Second)
		}
		copied := m
		if m.Raft != nil {
			copied.Raft = proto.Clone(m.Raft).(*raftpb.Message)
		}
		n.after(delay, func() {
			if receiver := to.member; receiver != nil {
				receiver.run(func() { receiver.journal.node.Receive(copied) })
			}
		})
	}
}

func (e endpoint) FetchSnapshot(_ context.Context, address string) (io.ReadCloser, error) {
	e.from.counts["fetched"]++
	return e.from.network.download(e.from.slot, e.from.slotAt(address))
}

func (n *network) download(to, from *slot) (io.ReadCloser, error) {
	if from.member == nil || n.cut[from.number][to.number] {
		return nil, errors.New("the member cannot be reached")
	}
	file, err := from.member.journal.OpenSnapshot()
	if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(file)
	if n.chance(n.drops) {
		data = data[:len(data)/2]
	}
	return io.NopCloser(bytes.NewReader(data)), errors.Join(err, file.Close())
}

func (w *world) injectFault() {
	if w.calm {
		return
	}
	s := w.slots[w.rng.IntN(w.wanted)]
	if leader := w.leader(); leader != nil && w.chance(0.5) {
		s = leader.slot
	}
	faults := []func(*slot){
		w.isolate, w.isolate, w.cutSomeLinks, w.spoilNetwork, (*slot).crash, w.cutPowerSoon, w.cutPowerSoon, w.crashAll,
		w.failSync, w.pause, w.stallDisk, w.fillDisk, w.loseDisk, w.resize, w.resize, w.handOver,
	}
	faults[w.rng.IntN(len(faults))](s)
}

// lasting undoes a fault after a while.
func (w *world) lasting(undo func()) { w.after(200*time.Millisecond+w.upTo(8*time.Second), undo) }

func (w *world) isolate(s *slot) {
	directions := 1 + w.rng.IntN(3)
	w.tell("cutting %s off, directions %02b", s.address, directions)
	for other := range w.slots {
		if directions&1 != 0 {
			w.cutLink(s.number, other)
		}
		if directions&2 != 0 {
			w.cutLink(other, s.number)
		}
	}
	w.lasting(w.mendLinks)
}

func (w *world) cutLink(from, to int) { w.network.cut[from][to] = true }

func (w *world) mendLinks() {
	w.tell("mending the links")
	w.network.cut = [5][5]bool{}
}

func (w *world) cutSomeLinks(*slot) {
	for range 6 {
		w.cutLink(w.rng.IntN(w.wanted), w.rng.IntN(w.wanted))
	}
	w.tell("cutting links %v", w.network.cut)
	w.lasting(w.mendLinks)
}

func (w *world) spoilNetwork(*slot) {
	n := &w.network
	n.drops, n.repeats, n.lates = w.rng.Float64()*0.3, w.rng.Float64()*0.2, w.rng.Float64()*0.2
	w.tell("dropping %.2f, repeating %.2f, delaying %.2f", n.drops, n.repeats, n.lates)
	w.lasting(func() { n.drops, n.repeats, n.lates = 0, 0, 0 })
}

func (w *world) crashAll(*slot) {
	for _, s := range w.slots {
		s.crash()
	}
}

// cutPowerSoon has the crash come in the middle of some change to the files.
func (w *world) cutPowerSoon(s *slot) {
	changes, disk := w.rng.IntN(30), s.disk
	w.tell("cutting the power of %s after %d changes", s.address, changes)
	s.sabotaged = true
	disk.CutPowerAfter(changes)
	w.after(3*time.Second, func() {
		if s.disk == disk {
			s.crash()
		}
	})
}

func (w *world) failSync(s *slot) {
	w.tell("failing a sync of %s", s.address)
	left := w.rng.IntN(6)
	s.sabotaged = true
	s.disk.OnSync(func(string) error {
		if left--; left != -1 || w.calm {
			return nil
		}
		w.counts["failed to sync"]++
		return syscall.EIO
	})
}

// pause is SIGSTOP: the member comes back believing all that it did.
func (w *world) pause(s *slot) {
	if m := s.member; m != nil && !m.paused {
		w.tell("pausing %s", s.address)
		m.paused = true
		w.lasting(m.resume)
	}
}

// stallDisk stops the member's loop, while its clock and its messages go on.
func (w *world) stallDisk(s *slot) {
	if m := s.member; m != nil && !m.stalled {
		w.tell("stalling the disk of %s", s.address)
		m.stalled = true
		w.lasting(func() { m.run(func() { m.stalled = false }) })
	}
}

func (w *world) fillDisk(s *slot) {
	w.tell("filling the disk of %s", s.address)
	// Nothing can grow, however much is deleted.
	s.disk.SetCapacity(1)
	s.sabotaged = true
	w.lasting(func() { s.disk.SetCapacity(0) })
}

// loseDisk strikes only a store that can bear it: one with three or more voters, of which none has lost a disk.
func (w *world) loseDisk(s *slot) {
	leader := w.leader()
	if leader == nil || w.wanted < 3 || s.member == nil {
		return
	}
	for _, other := range w.slots[:w.wanted] {
		if other.member == nil {
			return
		}
		if _, members := other.member.journal.node.Position(); members.Voters() != w.wanted || len(members) != w.wanted ||
			slices.ContainsFunc(w.slots[:w.wanted], func(s *slot) bool { return s.member == nil || !members.Has(s.member.id) }) {
			return
		}
	}
	if w.now.Sub(w.resizedAt) > 8*time.Second {
		w.tell("losing the disk of %s", s.address)
		w.lostDiskAt = w.now
		s.wipe()
	}
}

// resize waits until no late message can make a lost member look alive: shrinking would then cost the majority.
func (w *world) resize(*slot) {
	if w.now.Sub(w.lostDiskAt) < 8*time.Second {
		return
	}
	w.wanted, w.resizedAt = []int{1, 3, 5}[w.rng.IntN(3)], w.now
	w.tell("scaling to %d", w.wanted)
}

func (w *world) handOver(s *slot) {
	if m := s.member; m != nil && !m.paused {
		m.handOver()
	}
}

func (w *world) heal() {
	w.calm = true
	w.mendLinks()
}
