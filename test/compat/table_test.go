package compat

import (
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/setstore/setstore/test/internal/servertest"
)

// The fields of an entry of COMMAND INFO.
const (
	infoName        = 0
	infoArity       = 1
	infoKeySpecs    = 8
	infoSubcommands = 9
	infoFields      = 10
)

// commandTable returns what COMMAND says of each command and subcommand, by name.
func commandTable(conn *servertest.Conn) map[string]reply {
	table := map[string]reply{}
	for _, entry := range conn.Must("COMMAND").Items {
		table[entry.Items[infoName].Text] = entry
		for _, sub := range entry.Items[infoSubcommands].Items {
			table[sub.Items[infoName].Text] = sub
		}
	}
	return table
}

func TestCommandInfo(t *testing.T) {
	fields := []string{"name", "arity", "flags", "first key", "last key", "step", "categories"}
	forEachProtocol(t, func(t *testing.T, protocol int) {
		p := newRig(t).connect("client", protocol)
		if count, listed := p.toOurs.Int("COMMAND", "COUNT"), len(p.toOurs.Must("COMMAND").Items); count != listed {
			t.Errorf("COMMAND COUNT is %d, and COMMAND lists %d", count, listed)
		}
		inRedis := commandTable(p.toRedis)
		for name, ours := range commandTable(p.toOurs) {
			if info := p.toOurs.Must("COMMAND", "INFO", strings.ToUpper(name)); len(ours.Items) != infoFields || !info.Items[0].Equal(ours) {
				t.Fatalf("COMMAND gives %s, and COMMAND INFO %s", ours, info)
			}
			redis, known := inRedis[name]
			if !known {
				continue
			}
			if !slices.EqualFunc(ours.Items[infoKeySpecs].Items, redis.Items[infoKeySpecs].Items, sameKeySpec) {
				t.Errorf("keys of %s\n ours: %s\nRedis: %s", name, ours.Items[infoKeySpecs], redis.Items[infoKeySpecs])
			}
			for i, field := range fields {
				if !ours.Items[i].Equal(redis.Items[i]) {
					t.Errorf("%s of %s\n ours: %s\nRedis: %s", field, name, ours.Items[i], redis.Items[i])
				}
			}
		}
	})
}

func sameKeySpec(ours, redis reply) bool {
	theirs := redis.Map()
	delete(theirs, "notes")
	return ours.Kind == redis.Kind && maps.EqualFunc(ours.Map(), theirs, reply.Equal)
}

func TestCommandDocsDescribeEveryCommand(t *testing.T) {
	forEachProtocol(t, func(t *testing.T, protocol int) {
		p := newRig(t).connect("client", protocol)
		ours, redis := p.toOurs.Must("COMMAND", "DOCS").Map(), p.toRedis.Must("COMMAND", "DOCS").Map()
		for name := range commandTable(p.toOurs) {
			if strings.Contains(name, "|") {
				continue
			}
			doc, theirs := ours[name].Map(), redis[name].Map()
			if doc["summary"].Text == "" || len(theirs) > 0 && (ours[name].Kind != redis[name].Kind || !doc["group"].Equal(theirs["group"])) {
				t.Errorf("%s is described as %s; its group in Redis is %s", name, ours[name], theirs["group"])
			}
		}
	})
}

func TestTooFewAndTooManyArguments(t *testing.T) {
	p := newRig(t).connect("client", 2)
	inRedis := commandTable(p.toRedis)
	for name, entry := range commandTable(p.toOurs) {
		if _, known := inRedis[name]; !known {
			continue
		}
		words, arity := strings.Split(name, "|"), number(entry.Items[infoArity].Text)
		padded := slices.Concat(words, slices.Repeat([]string{"1"}, 10))
		if least := max(arity, -arity); least > len(words) {
			p.run(padded[:least-1]...)
		}
		if arity > 0 {
			p.run(padded[:arity+1]...)
		}
	}
}

// A row of the page's tables starts with the command's syntax.
var documentedCommand = regexp.MustCompile("(?m)^\\| `([A-Z]+)(?: ([A-Z]+))?[ `]")

func TestThePageListsEveryCommand(t *testing.T) {
	page, err := os.ReadFile("../../docs/commands.md")
	if err != nil {
		t.Fatal(err)
	}
	reference, _, _ := strings.Cut(string(page), "\n## Differences from Redis")
	table, documented := commandTable(servertest.Start(t).Dial()), map[string]bool{}
	for _, match := range documentedCommand.FindAllStringSubmatch(reference, -1) {
		name := strings.ToLower(match[1])
		documented[name] = true
		if match[2] != "" {
			documented[name+"|"+strings.ToLower(match[2])] = true
		}
	}
	for name := range table {
		if !documented[name] && !strings.HasSuffix(name, "|help") {
			t.Errorf("docs/commands.md lacks %s", name)
		}
	}
	for name := range documented {
		if _, exists := table[name]; !exists {
			t.Errorf("docs/commands.md lists %s, which COMMAND does not", name)
		}
	}
}
