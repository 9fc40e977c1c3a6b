package failover

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/setstore/setstore/test/internal/servertest"
)

// The search for an order grows with a table's requests, and doubles with each whose outcome is
// unknown. Past these counts, clients move on to a new table.
const (
	mostRequests = 1000
	mostUnknown  = 4
)

// history records what clients asked and what they were told.
type history struct {
	store *store
	// clock orders calls and returns exactly, which the time of day does not.
	clock atomic.Int64
	// acknowledged counts the writes that were answered.
	acknowledged atomic.Int64

	mu      sync.Mutex
	tables  [][]porcupine.Operation
	unknown int // in the newest table
}

func newHistory(s *store) *history {
	return &history{store: s, tables: make([][]porcupine.Operation, 1)}
}

// randomRequest writes to the newest table, or reads that or the one before, whose last writes a fault may have lost.
func (h *history) randomRequest(random *rand.Rand, readOnly bool) request {
	h.mu.Lock()
	defer h.mu.Unlock()
	r, verbs := request{table: len(h.tables) - 1}, slices.Concat(readVerbs, writeVerbs)
	if readOnly {
		r.table, verbs = max(0, r.table-random.IntN(4)/3), readVerbs
	}
	for range max(1, random.IntN(8)-4) {
		r.commands = append(r.commands, randomCommand(random, verbs))
	}
	return r
}

// ask sends a request and records it. It reports whether it was answered; if not, the connection is spent.
func (h *history) ask(client int, conn *servertest.Conn, r request) bool {
	operation := porcupine.Operation{ClientId: client, Input: r, Call: h.clock.Add(1)}
	reply, err := exchange(conn, r)
	operation.Return = h.clock.Add(1)
	switch {
	case err != nil && r.writes():
		operation.Output, operation.Return = []string(nil), math.MaxInt64
	case err != nil || noLeader(reply):
		// An error says that the request did not run, so the history must make sense without it.
		return false
	case len(reply.Items) != len(r.commands) || slices.ContainsFunc(reply.Items, servertest.Reply.IsError):
		h.store.Errorf("%s got %s", model.DescribeOperation(r, nil), reply)
		return false
	default:
		var answers []string
		for _, item := range reply.Items {
			answers = append(answers, answerOf(item))
		}
		if operation.Output = answers; r.writes() {
			h.acknowledged.Add(1)
		}
	}
	h.record(r.table, operation, err != nil)
	return err == nil
}

// exchange returns the first error, or else an array with a reply for each command.
func exchange(conn *servertest.Conn, r request) (reply servertest.Reply, err error) {
	var frames []string
	for _, c := range r.commands {
		frames = append(frames, servertest.Encode(c.words(r.table)))
	}
	if len(frames) > 1 {
		frames = slices.Concat([]string{servertest.Encode("MULTI")}, frames, []string{servertest.Encode("EXEC")})
	}
	if err := conn.TryWrite(strings.Join(frames, "")); err != nil {
		return reply, err
	}
	for range frames {
		if reply, err = conn.TryRead(); err != nil || reply.IsError() {
			return reply, err
		}
	}
	if len(frames) == 1 {
		reply = servertest.Reply{Kind: '*', Items: []servertest.Reply{reply}}
	}
	return reply, nil
}

func (h *history) record(table int, operation porcupine.Operation, unknown bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.tables[table] = append(h.tables[table], operation); table < len(h.tables)-1 {
		return
	}
	if unknown {
		h.unknown++
	}
	if h.unknown >= mostUnknown || len(h.tables[table]) >= mostRequests {
		h.tables, h.unknown = append(h.tables, nil), 0
	}
}

// startClients gives each member a writer, and a reader that no held write delays.
func (h *history) startClients(seed uint64) (stop func()) {
	var clients []client
	for i, m := range slices.Concat(h.store.members, h.store.members) {
		random, readOnly := rand.New(rand.NewPCG(seed, uint64(i))), i >= len(h.store.members)
		clients = append(clients, client{m, func(conn *servertest.Conn) bool {
			return h.ask(i+1, conn, h.randomRequest(random, readOnly))
		}})
	}
	return h.store.startClients(clients)
}

// readEverything ends the history with a read of each table. No client may be running.
func (h *history) readEverything(m *member) {
	h.store.Helper()
	for table := range h.tables {
		r := request{table: table}
		for set := range setsInTable {
			r.commands = append(r.commands, command{verb: "SMEMBERS", sets: [3]int{set}})
		}
		m.run(func(c session) {
			if !h.ask(0, c.Conn, r) {
				interruptOn(fmt.Errorf("table %d was not read", table))
			}
		})
	}
}

// violation returns the first table whose history no order of its requests explains, or -1.
func (h *history) violation() int {
	h.store.Helper()
	for table, operations := range h.tables {
		switch porcupine.CheckOperationsTimeout(model, operations, 3*time.Minute) {
		case porcupine.Illegal:
			return table
		case porcupine.Unknown:
			h.store.Fatalf("the search through the %d requests of table %d did not end", len(operations), table)
		}
	}
	return -1
}

func (h *history) checkLinearizable() {
	h.store.Helper()
	table := h.violation()
	if table < 0 {
		h.store.Logf("%d requests on %d tables are linearizable", len(slices.Concat(h.tables...)), len(h.tables))
		return
	}
	_, info := porcupine.CheckOperationsVerbose(model, h.tables[table], servertest.Patience)
	picture := filepath.Join(h.store.ArtifactDir(), "history.html")
	if err := porcupine.VisualizePath(model, info, picture); err != nil {
		h.store.Error(err)
	}
	h.store.Fatalf("table %d is not linearizable; go test -artifacts keeps %s", table, picture)
}
