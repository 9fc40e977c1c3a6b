package journal

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/setstore/setstore/server/internal/consensus"
	"github.com/setstore/setstore/server/internal/disk"
	"github.com/setstore/setstore/server/internal/disk/disktest"
	"github.com/setstore/setstore/server/internal/keyspace"
	"github.com/setstore/setstore/server/internal/wal"
)

// slot is a pod and its volume.
type slot struct {
	*world
	number  int
	address string
	disk    *disktest.Disk
	// empty says that the disk holds no store, and joiningAs the id under which it asks for one.
	empty     bool
	joiningAs uint64
	// sabotaged excuses an error of the disk.
	sabotaged bool
	member    *member
}

func newSlot(w *world, number int) *slot {
	s := &slot{world: w, number: number, address: fmt.Sprint("pod", number)}
	s.wipe()
	return s
}

func (s *slot) wipe() {
	s.stop()
	s.disk, s.empty, s.sabotaged, s.joiningAs = disktest.New(), true, false, 1+s.rng.Uint64N(1<<20)
}

func (s *slot) config() Config {
	return Config{
		FS: s.disk, Dir: "/journal", CompactAfter: 3 << 10, MaxPending: 1 << 10, Address: s.address, Logger: slog.New(slog.DiscardHandler),
		now: func() time.Time { return s.now }, spaceUnit: 128,
	}
}

func (s *slot) found() {
	s.must(Create(s.config(), wal.Identity{StoreID: s.storeID, MemberID: s.joiningAs}, Empty))
	s.empty = false
	s.start()
}

func (s *slot) join(leader *member) {
	if s.network.cut[s.number][leader.number] || leader.journal.node.Admit(s.joiningAs, s.address) != nil {
		return
	}
	in, err := s.network.download(s, leader.slot)
	if err == nil {
		err = Join(s.config(), wal.Identity{StoreID: s.storeID, MemberID: s.joiningAs}, in)
	}
	if err != nil {
		s.tell("%s could not join", s.address)
		s.wipe()
		return
	}
	s.tell("%s joins as %d", s.address, s.joiningAs)
	s.counts["joined"]++
	s.empty = false
	s.startLater()
}

func (s *slot) startLater() {
	disk := s.disk
	s.after(s.upTo(3*time.Second), func() {
		if s.disk == disk && s.member == nil && !s.empty {
			s.start()
		}
	})
}

func (s *slot) start() {
	m := &member{slot: s, keys: keyspace.New()}
	config := s.config()
	config.spawn = func(job func()) {
		delay := s.upTo(20 * time.Millisecond)
		if s.chance(0.05) && !s.calm {
			delay = s.upTo(3 * time.Second)
		}
		s.after(delay, func() { m.run(job) })
	}
	var err error
	if m.journal, err = Open(context.Background(), config, m.keys); err == nil {
		s.member, m.id = m, m.journal.identity.MemberID
		s.tell("%s starts", s.address)
		err = m.journal.attach(m, endpoint{m})
	}
	if err != nil {
		s.ended(err)
		return
	}
	s.history.checkReplica(m)
	m.keepTicking()
}

// ended takes the error that a server stops with.
func (s *slot) ended(err error) {
	_, damaged := errors.AsType[*disk.DamageError](err)
	switch {
	case errors.Is(err, consensus.ErrRemoved):
		s.tell("%s finds that it was removed", s.address)
		s.counts["removed"]++
		s.wipe()
	case !s.sabotaged || damaged && !errors.Is(err, disktest.ErrPowerCut):
		s.fail("%s stopped: %w", s.address, err)
	default:
		s.crash()
	}
}

func (s *slot) stop() {
	m := s.member
	if s.member = nil; m == nil {
		return
	}
	for _, other := range s.slots {
		if peer := other.member; peer != nil && s.chance(0.5) {
			s.after(time.Millisecond, func() { peer.run(func() { peer.journal.node.Disconnected(m.id) }) })
		}
	}
}

func (s *slot) crash() {
	if s.empty {
		s.wipe()
		return
	}
	s.tell("%s crashes", s.address)
	s.counts["crashed"]++
	s.stop()
	s.disk, s.sabotaged = s.disk.Reboot(rand.New(rand.NewPCG(s.rng.Uint64(), 0))), false
	s.disk.SetCapacity(0)
	s.startLater()
}

// member is one run of a server, and its journal's Host.
type member struct {
	*slot
	sync.Mutex
	id      uint64
	journal *Journal
	keys    *keyspace.Keyspace
	leads   bool
	held    []reply
	open    uint64

	paused, stalled, stepDue bool
	backlog                  []func()
}

type reply struct {
	position uint64
	send     func()
}

// run does something in the member's process, after which its loop gets a turn.
func (m *member) run(work func()) {
	switch {
	case m.member != m:
	case m.paused:
		m.backlog = append(m.backlog, work)
	default:
		if work(); !m.stepDue {
			m.stepDue = true
			m.after(m.upTo(5*time.Millisecond), m.step)
		}
	}
}

func (m *member) resume() {
	m.tell("resuming %s", m.address)
	m.paused = false
	if m.member == m && m.leads {
		m.read()
	}
	m.run(func() {})
	for _, work := range m.backlog {
		m.run(work)
	}
	m.backlog = nil
}

func (m *member) step() {
	if m.stepDue = false; m.member != m || m.paused || m.stalled {
		return
	}
	j := m.journal
	select {
	case <-j.work:
		j.lead.due = true
	default:
	}
	if err := j.step(); err != nil {
		m.ended(err)
		return
	}
	m.history.checkReplica(m)
}

func (m *member) keepTicking() {
	// Clocks run at different speeds.
	m.after(consensus.TickPeriod*time.Duration(90+m.rng.IntN(20))/100, func() {
		m.run(func() {
			m.journal.tick()
			m.keepTicking()
		})
	})
}

func (m *member) handOver() {
	m.run(func() {
		m.journal.post(func() error {
			m.journal.beginHandover(0, func(err error) {
				if m.tell("%s hands over: %v", m.address, err); err == nil {
					m.counts["handed over"]++
				}
			})
			return nil
		})
	})
}

func (m *member) hold(position uint64, send func()) {
	if position <= m.open {
		send()
	} else {
		m.held = append(m.held, reply{position, send})
	}
}

func (m *member) Release(position uint64) {
	held := m.held
	m.open, m.held = position, nil
	for _, r := range held {
		m.hold(r.position, r.send)
	}
}

func (m *member) Lead() {
	m.leads = true
	m.tell("%s leads in term %d", m.address, m.journal.tenure.Load())
	m.history.checkLeader(m, m.journal.tenure.Load())
}

func (m *member) Depose() {
	m.tell("%s is deposed", m.address)
	m.leads, m.held = false, nil
}

func (m *member) Replace(keys *keyspace.Keyspace) {
	m.keys = keys
	m.counts["reloaded"]++
}

func (m *member) Pressed() bool { return false }

func (m *member) Retire()     { m.leads = false }
func (m *member) Wake()       {}
func (m *member) ViewOpened() {}
func (m *member) ViewClosed() {}
