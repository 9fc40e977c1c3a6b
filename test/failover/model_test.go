package failover

import (
	"fmt"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/anishathalye/porcupine"

	"github.com/setstore/setstore/test/internal/servertest"
)

// The model is of one table: a few sets that draw on a few members, so that commands meet often.
const setsInTable = 3

var universe = []string{"1", "2", "3", "a", "b"}

// table holds each set as a bit for each member of the universe.
type table [setsInTable]uint8

// A command names its sets and its member by number. It uses as many of them as its verb needs.
type command struct {
	verb   string
	sets   [3]int
	member int
}

var (
	readVerbs = []string{"SMEMBERS", "SMEMBERS", "SCARD", "SISMEMBER"}
	// SADD is frequent, or the sets would mostly be empty.
	writeVerbs = []string{"SADD", "SADD", "SADD", "SADD", "SREM", "SPOP", "SMOVE", "SMOVE", "SUNIONSTORE", "SINTERSTORE", "SDIFFSTORE"}
)

func randomCommand(random *rand.Rand, verbs []string) command {
	c := command{verb: verbs[random.IntN(len(verbs))], member: random.IntN(len(universe))}
	for i := range c.sets {
		c.sets[i] = random.IntN(setsInTable)
	}
	return c
}

func (c command) words(table int) []string {
	key := func(i int) string { return fmt.Sprintf("table%d:%d", table, c.sets[i]) }
	switch c.verb {
	case "SADD", "SREM", "SISMEMBER":
		return []string{c.verb, key(0), universe[c.member]}
	case "SMOVE":
		return []string{c.verb, key(0), key(1), universe[c.member]}
	case "SUNIONSTORE", "SINTERSTORE", "SDIFFSTORE":
		return []string{c.verb, key(0), key(1), key(2)}
	}
	return []string{c.verb, key(0)}
}

// A result is one way in which a command can go: the table after it, and its reply as answerOf gives it.
type result struct {
	after  table
	answer string
}

func answerOf(reply servertest.Reply) string { return reply.Sorted().String() }

func count(set uint8) string { return ":" + strconv.Itoa(bits.OnesCount8(set)) }

func (c command) results(t table) []result {
	first, second, third, bit := &t[c.sets[0]], &t[c.sets[1]], t[c.sets[2]], uint8(1)<<c.member
	answer := count(*first & bit)
	switch c.verb {
	case "SPOP":
		return pops(t, c.sets[0])
	case "SMEMBERS":
		answer = listing(*first)
	case "SCARD":
		answer = count(*first)
	case "SADD":
		answer = count(^*first & bit)
		*first |= bit
	case "SREM":
		*first &^= bit
	case "SMOVE":
		moved := *first & bit
		*first &^= moved
		*second |= moved
	case "SUNIONSTORE", "SINTERSTORE", "SDIFFSTORE":
		*first = map[string]uint8{"SUNIONSTORE": *second | third, "SINTERSTORE": *second & third, "SDIFFSTORE": *second &^ third}[c.verb]
		answer = count(*first)
	}
	return []result{{t, answer}}
}

func pops(t table, set int) (results []result) {
	if t[set] == 0 {
		return []result{{t, "$nil"}}
	}
	for i, member := range universe {
		after := t
		if after[set] &^= 1 << i; after != t {
			results = append(results, result{after, strconv.Quote(member)})
		}
	}
	return results
}

func listing(set uint8) string {
	reply := servertest.Reply{Kind: '*', Items: []servertest.Reply{}}
	for i, member := range universe {
		if set&(1<<i) != 0 {
			reply.Items = append(reply.Items, servertest.Reply{Kind: '$', Text: member})
		}
	}
	return reply.String()
}

// A request is one command, or several in a MULTI block.
type request struct {
	table    int
	commands []command
}

func (r request) writes() bool {
	return slices.ContainsFunc(r.commands, func(c command) bool { return slices.Contains(writeVerbs, c.verb) })
}

// after returns the tables that the request can leave with these answers. Without any, its
// connection was lost: it may have gone any way, or not have run.
func (r request) after(before table, answers []string) []table {
	tables := []table{before}
	for i, c := range r.commands {
		var next []table
		for _, t := range tables {
			for _, result := range c.results(t) {
				if answers == nil || answers[i] == result.answer {
					next = append(next, result.after)
				}
			}
		}
		tables = next
	}
	if answers == nil {
		tables = append(tables, before)
	}
	return tables
}

var model = (&porcupine.NondeterministicModel{
	Init: func() []any { return []any{table{}} },
	Step: func(state, input, output any) (states []any) {
		for _, t := range input.(request).after(state.(table), output.([]string)) {
			states = append(states, t)
		}
		return states
	},
	DescribeOperation: func(input, output any) (text string) {
		r := input.(request)
		for _, c := range r.commands {
			text += fmt.Sprint(c.words(r.table))
		}
		return fmt.Sprint(text, " → ", output)
	},
}).ToModel()
