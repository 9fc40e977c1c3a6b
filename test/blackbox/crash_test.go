package blackbox

import (
	"maps"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/setstore/setstore/test/internal/servertest"
)

// A workload writes until its connection breaks, and then checks a restarted server against the replies that it got.
type workload interface {
	step(conn *servertest.Conn) error
	verify(t *testing.T, conn *servertest.Conn)
}

func TestAcknowledgedWritesSurviveSIGKILL(t *testing.T) {
	const kills = 30
	server := servertest.Start(t, "--compact-after", "8Ki")
	rng := rand.New(rand.NewPCG(1, 1))
	pool := &popper{}
	adds := &adder{}
	workloads := []workload{adds, &counter{}, &mover{}, &blocks{}, pool, pool}
	midCompaction := 0
	for kill := 0; ; kill++ {
		conn := server.Dial()
		for _, w := range workloads {
			w.verify(t, conn)
		}
		if kill == kills {
			break
		}
		var steps atomic.Int64
		var running sync.WaitGroup
		for _, w := range workloads {
			conn := server.Dial()
			running.Go(func() {
				for w.step(conn) == nil {
					steps.Add(1)
				}
			})
		}
		enough := 20 + rng.Int64N(200)
		servertest.Eventually(t, "the writers make progress", func() bool { return steps.Load() >= enough })
		if kill%2 == 1 {
			awaitCompaction(t, server)
		}
		server.Kill()
		running.Wait()
		if compacting(server) {
			midCompaction++
		}
		server.Restart()
	}
	t.Logf("%d of %d kills cut a compaction short; %d adds were acknowledged", midCompaction, kills, adds.acknowledged)
	if midCompaction == 0 {
		t.Error("no kill landed in a compaction")
	}
}

// compacting reports whether the journal has a snapshot besides its current one, finished or not.
func compacting(server *servertest.Server) bool {
	snapshots, _ := filepath.Glob(filepath.Join(server.Dir, "journal", "*snapshot-*")) // The pattern is valid.
	return len(snapshots) > 1
}

// awaitCompaction does not pause between looks, because a compaction of so little data is brief.
func awaitCompaction(t *testing.T, server *servertest.Server) {
	servertest.Eventually(t, "a compaction starts", func() bool {
		for range 1000 {
			if compacting(server) {
				return true
			}
		}
		return false
	})
}

// adder sends pipelines of SADD, each of which adds the next number and its negative.
type adder struct{ sent, acknowledged int }

func (a *adder) step(conn *servertest.Conn) error {
	var pipeline strings.Builder
	for range 4 {
		a.sent++
		pipeline.WriteString(encode("SADD", "added", a.sent, -a.sent))
	}
	if err := conn.TryWrite(pipeline.String()); err != nil {
		return err
	}
	for a.acknowledged < a.sent {
		if _, err := conn.TryRead(); err != nil {
			return err
		}
		a.acknowledged++
	}
	return nil
}

func (a *adder) verify(t *testing.T, conn *servertest.Conn) {
	found := asSet(conn.Must("SMEMBERS", "added").Strings())
	n := len(found) / 2
	if n < a.acknowledged || n > a.sent || !maps.Equal(found, asSet(append(members("%d", 1, n), members("-%d", 1, n)...))) {
		t.Fatalf("found %d members, want both of each of the first %d to %d commands", len(found), a.acknowledged, a.sent)
	}
	a.sent, a.acknowledged = n, n
}

// counter only reads what adder writes: what a reply has shown must last too.
type counter struct{ seen int }

func (c *counter) step(conn *servertest.Conn) error {
	reply, err := conn.Try("SCARD", "added")
	if err == nil {
		c.seen, err = strconv.Atoi(reply.Text)
	}
	return err
}

func (c *counter) verify(t *testing.T, conn *servertest.Conn) {
	if found := conn.Int("SCARD", "added"); found < c.seen {
		t.Fatalf("a reader saw %d members, and %d are left", c.seen, found)
	}
}

// mover carries tokens from left to right and back, one after another.
type mover struct {
	filled bool
	moves  int
}

const tokens = 50

func (m *mover) step(conn *servertest.Conn) error {
	sides := []string{"left", "right"}
	if m.moves/tokens%2 == 1 {
		slices.Reverse(sides)
	}
	_, err := conn.Try("SMOVE", sides, m.moves%tokens)
	if err == nil {
		m.moves++
	}
	return err
}

func (m *mover) verify(t *testing.T, conn *servertest.Conn) {
	if !m.filled {
		m.filled = conn.Int("SADD", "left", members("%d", 0, tokens)) == tokens
	}
	left, right := conn.Must("SMEMBERS", "left").Strings(), conn.Must("SMEMBERS", "right").Strings()
	for moves := m.moves; moves <= m.moves+1; moves++ {
		moved, waiting := right, left
		if moves/tokens%2 == 1 {
			moved, waiting = left, right
		}
		if n := moves % tokens; slices.Equal(moved, members("%d", 0, n)) && slices.Equal(waiting, members("%d", n, tokens-n)) {
			m.moves = moves
			return
		}
	}
	t.Fatalf("after %d moves: left %v, right %v", m.moves, left, right)
}

// blocks writes one number to several keys in a MULTI block.
type blocks struct{ acknowledged int }

func (b *blocks) step(conn *servertest.Conn) error {
	n := b.acknowledged + 1
	block := []string{
		encode("MULTI"),
		encode("SADD", "block:all", n),
		encode("DEL", "block:last"),
		encode("SADD", "block:last", n),
		encode("SINTERSTORE", "block:both", "block:all", "block:last"),
		encode("SET", "block:text", n),
		encode("EXEC"),
	}
	err := conn.TryWrite(strings.Join(block, ""))
	for i := 0; i < len(block) && err == nil; i++ {
		_, err = conn.TryRead()
	}
	if err == nil {
		b.acknowledged = n
	}
	return err
}

func (b *blocks) verify(t *testing.T, conn *servertest.Conn) {
	n := conn.Int("SCARD", "block:all")
	if n != b.acknowledged && n != b.acknowledged+1 {
		t.Fatalf("found %d blocks of %d acknowledged", n, b.acknowledged)
	}
	if b.acknowledged = n; n > 0 {
		last := strconv.Quote(strconv.Itoa(n))
		conn.Want("*["+last+"]", "SMEMBERS", "block:last")
		conn.Want("*["+last+"]", "SMEMBERS", "block:both")
		conn.Want(last, "GET", "block:text")
	}
}

// popper takes from a pool on several connections at once.
type popper struct {
	mu         sync.Mutex
	pool       map[string]bool // What no reply has named.
	twice      []string
	unanswered int
	made       int
}

func (p *popper) step(conn *servertest.Conn) error {
	reply, err := conn.Try("SPOP", "pool")
	p.mu.Lock()
	defer p.mu.Unlock()
	switch {
	case err != nil:
		p.unanswered++
	case p.pool[reply.Text]:
		delete(p.pool, reply.Text)
	case !reply.Null:
		p.twice = append(p.twice, reply.Text)
	}
	return err
}

func (p *popper) verify(t *testing.T, conn *servertest.Conn) {
	found := asSet(conn.Must("SMEMBERS", "pool").Strings())
	for member := range found {
		if !p.pool[member] {
			p.twice = append(p.twice, member)
		}
	}
	if lost := len(p.pool) - len(found); lost > p.unanswered || len(p.twice) > 0 {
		t.Fatalf("%d members are gone after %d unanswered pops; popped and came back: %q", lost, p.unanswered, p.twice)
	}
	if p.pool, p.unanswered = found, 0; len(found) < 500 {
		fresh := members("job:%d", p.made, 500)
		p.made += conn.Int("SADD", "pool", fresh)
		maps.Copy(p.pool, asSet(fresh))
	}
}
