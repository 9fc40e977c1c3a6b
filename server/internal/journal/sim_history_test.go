package journal

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/setstore/setstore/server/internal/keyspace"
	"github.com/setstore/setstore/server/internal/set"
	"github.com/setstore/setstore/server/internal/snapshot"
)

// Each write numbers the keyspace anew and adds that number to a set, which is kept small. The writes so
// form a tree, in which each knows the one that it saw. All that clients are told must lie on one branch.
type history struct {
	*world
	// parents[n-1] is the number that write n saw.
	parents []int
	// newest is the last write that a client has been told of.
	newest             int
	leaders            map[uint64]uint64
	states             map[uint64]string
	acknowledgedInCalm bool
	closed             bool
}

var numberKey, setKey, copyKey = []byte("number"), []byte("set"), []byte("copy")

const keptMembers = 6

func (h *history) descends(write, ancestor int) bool {
	for write > ancestor {
		write = h.parents[write-1]
	}
	return write == ancestor
}

// told checks a reply that shows write seen, to a request that was sent after clients knew of write known.
func (h *history) told(m *member, seen, known int) {
	switch {
	case !h.descends(seen, known):
		h.fail("%s showed write %d after write %d had been acknowledged", m.address, seen, known)
	case h.descends(seen, h.newest):
		h.newest = seen
	case !h.descends(h.newest, seen):
		h.fail("%s showed write %d, and write %d, which does not follow it, has been acknowledged", m.address, seen, h.newest)
	}
}

func number(keys *keyspace.Keyspace) int {
	text, _, _ := keys.String(numberKey)
	n, _ := strconv.Atoi(strings.TrimSpace(string(text)))
	return n
}

func contents(keys *keyspace.Keyspace) string {
	text := fmt.Sprint(number(keys), keys.Totals())
	for _, key := range [][]byte{setKey, copyKey} {
		text += fmt.Sprint(membersOf(keys, key))
	}
	return text
}

func membersOf(keys *keyspace.Keyspace, key []byte) (numbers []int) {
	members, _ := keys.Members(key)
	for member := range members.Each {
		n, _ := strconv.Atoi(string(member))
		numbers = append(numbers, n)
	}
	slices.Sort(numbers)
	return numbers
}

func (m *member) write() {
	m.run(func() {
		h, padding := &m.history, m.rng.IntN(200)
		if ok, err := m.journal.Admit(int64(padding)+100, ForGrowth); !ok {
			if err != nil {
				m.counts["refused"]++
			}
			return
		}
		h.parents = append(h.parents, number(m.keys))
		n, known, calm := len(h.parents), h.newest, m.calm
		m.keys.SetString(numberKey, fmt.Appendf(nil, "%*d", padding, n))
		m.changeSets(n)
		position := m.journal.ReplyPosition(m.now)
		if m.flaw == earlyWrites {
			position = 0
		}
		m.hold(position, func() {
			m.counts["acknowledged"]++
			h.acknowledgedInCalm = h.acknowledgedInCalm || calm
			h.told(m, n, known)
		})
	})
}

func (m *member) changeSets(n int) {
	before := membersOf(m.keys, setKey)
	editor, err := m.keys.Edit(setKey)
	m.must(err)
	editor.Add([]byte(strconv.Itoa(n)))
	if len(before) == keptMembers {
		editor.Remove([]byte(strconv.Itoa(before[0])))
	}
	editor.Close()
	if sources := [][]byte{setKey}; n%5 == 0 {
		operands, err := m.keys.Operands(sources)
		m.must(err)
		result, _ := keyspace.Combine(set.Union, operands, 1<<20)
		m.keys.Store(copyKey, sources, result)
	}
}

func (m *member) read() {
	m.run(func() {
		seen, known := number(m.keys), m.history.newest
		position := m.journal.Position(m.now)
		if m.flaw != earlyReads {
			position = m.journal.ReplyPosition(m.now)
		}
		m.hold(position, func() {
			m.counts["read"]++
			m.history.told(m, seen, known)
		})
	})
}

// takeCut checks that a named snapshot is as good as a read, and holds the entry that it says.
func (m *member) takeCut() {
	known := m.history.newest
	m.run(func() {
		m.journal.post(func() error {
			m.journal.requestCut(func(cut snapshot.Cut, err error) {
				if err != nil {
					return
				}
				var file bytes.Buffer
				keys := keyspace.New()
				_, err = snapshot.Write(context.Background(), &file, cut)
				m.must(err)
				_, err = snapshot.Read(context.Background(), &file, keys)
				m.must(err)
				m.counts["cut"]++
				m.history.told(m, number(keys), known)
				m.history.checkState(m, cut.Header.Index, keys)
			})
			return nil
		})
	})
}

func (h *history) checkLeader(m *member, term uint64) {
	if h.leaders == nil {
		h.leaders = map[uint64]uint64{}
	}
	if other, taken := h.leaders[term]; taken && other != m.id {
		h.fail("term %d has two leaders", term)
	}
	h.leaders[term] = m.id
}

// checkReplica compares a keyspace that should hold just the applied entries with all others that have.
func (h *history) checkReplica(m *member) {
	if j := m.journal; j.memory.current() && j.pending() == 0 {
		applied, _ := j.node.Position()
		h.checkState(m, applied.Index, m.keys)
	}
}

func (h *history) checkState(m *member, index uint64, keys *keyspace.Keyspace) {
	if h.states == nil {
		h.states = map[uint64]string{}
	}
	state := contents(keys)
	if other, seen := h.states[index]; seen && other != state {
		h.fail("at entry %d, %s holds %s and another held %s", index, m.address, state, other)
	}
	h.states[index] = state
}

func (h *history) checkFinal(keys *keyspace.Keyspace) {
	last := number(keys)
	h.tell("ends with %s", contents(keys))
	if !h.descends(last, h.newest) {
		h.fail("the store ends with write %d, and has lost the acknowledged write %d", last, h.newest)
	}
	var want []int
	for n := last; n > 0 && len(want) < keptMembers; n = h.parents[n-1] {
		want = append([]int{n}, want...)
	}
	if got := membersOf(keys, setKey); !slices.Equal(got, want) {
		h.fail("the set holds %v, and its writes make %v", got, want)
	}
}
