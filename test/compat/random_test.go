package compat

import (
	"fmt"
	"strconv"
	"testing"
)

func TestRandomCommands(t *testing.T) {
	forEachProtocol(t, func(t *testing.T, protocol int) {
		r := newRig(t, "--compact-after", "16Ki")
		g := newGenerator(protocol, setForms, keyForms, randomReplyForms, connectionForms)
		for range 3 {
			client := r.connect("client", protocol)
			for step := range 2000 {
				cmd := g.next()
				client.run(cmd...)
				r.compareEncodings(cmd, awkwardKeys)
				if step%50 == 0 {
					r.compareState()
					r.compareScan(command{"SCAN"}, g.expand("MATCH,pattern? COUNT,1|COUNT,3? TYPE,SET|TYPE,STRING?")...)
					r.compareScan(g.expand("SSCAN key"), g.expand("MATCH,pattern? COUNT,1|COUNT,3?")...)
				}
			}
			r.compareAfterRestart()
		}
	})
}

func TestRandomTransactionsOnTwoConnections(t *testing.T) {
	forEachProtocol(t, func(t *testing.T, protocol int) {
		r := newRig(t)
		g := newGenerator(10+protocol, setForms, keyForms, randomReplyForms, connectionForms, transactionForms, transactionForms)
		clients := []*pair{r.connect("first", protocol), r.connect("second", protocol)}
		outcomes := map[string]int{}
		for step := range 5000 {
			cmd := g.next()
			got := clients[g.IntN(2)].run(cmd...)
			switch {
			case nameOf(cmd) != "exec":
			case got.Null:
				outcomes["stopped by WATCH"]++
			case len(got.Items) > 0:
				outcomes["run"]++
			case got.IsError() && got.Text[:9] == "EXECABORT":
				outcomes["aborted"]++
			}
			if step%50 == 0 {
				r.compareState()
			}
		}
		if len(outcomes) < 3 {
			t.Errorf("blocks should be run, aborted and stopped by WATCH: %v", outcomes)
		}
		r.compareAfterRestart()
	})
}

func TestRandomTracking(t *testing.T) {
	modes := []string{"", "NOLOOP", "OPTIN", "OPTOUT", "OPTIN NOLOOP", "BCAST", "BCAST NOLOOP", "BCAST PREFIX a PREFIX user:"}
	for i, mode := range modes {
		t.Run("ON "+mode, func(t *testing.T) {
			r := newRig(t)
			reads := []form{{60, "SCARD|SMEMBERS|TYPE|TTL|GET key"}}
			g := newGenerator(20+i, setForms, keyForms, reads)
			tracker, other := r.connect("tracker", 3), r.connect("other", 2)
			tracker.run(g.expand("CLIENT TRACKING ON " + mode)...)
			invalidated := 0
			for range 700 {
				client := []*pair{tracker, other}[g.IntN(2)]
				if g.oneIn(2) {
					client.run(g.expand("CLIENT CACHING YES|NO")...)
				}
				if g.oneIn(8) {
					client.runBlock(g.good(), g.good(), g.good())
				} else {
					client.run(g.good()...)
				}
				invalidated += tracker.compareInvalidations()
			}
			if invalidated == 0 {
				t.Error("nothing was invalidated")
			}
		})
	}
}

func (p *pair) runBlock(commands ...command) {
	p.t.Helper()
	p.run("MULTI")
	for _, cmd := range commands {
		p.run(cmd...)
	}
	p.run("EXEC")
}

// The kinds of member that make the server choose each of its representations.
var memberKinds = map[string]func(n int) string{
	"close":     func(n int) string { return strconv.Itoa(n - 1000) },
	"high":      func(n int) string { return strconv.Itoa(1<<63 - 1 - n) },
	"scattered": func(n int) string { return strconv.Itoa(n * 0x1e3779b97f4a7c15) },
	"strings":   func(n int) string { return "user:" + strconv.Itoa(n) },
	"mixed":     func(n int) string { return []string{"", "user:", "0"}[n%3] + strconv.Itoa(n) },
}

var largeSetForms = []form{
	{2, "SMEMBERS key"},
	{5, "SINTER|SUNION|SDIFF key key key?"},
	{6, "SINTERSTORE|SUNIONSTORE|SDIFFSTORE key key key?"},
	{1, "SINTERCARD 2 key key LIMIT,size?"},
	{2, "SPOP key size"},
	{2, "SRANDMEMBER key size|negative"},
	{2, "SADD|SREM key member+"},
	{1, "SMOVE key key member"},
	{1, "COPY,key,key,REPLACE|RENAME,key,key|DEL,key"},
}

func TestRandomCommandsOnLargeSets(t *testing.T) {
	forEachProtocol(t, func(t *testing.T, protocol int) {
		r := newRig(t, "--compact-after", "1Mi")
		g := newGenerator(30+protocol, largeSetForms)
		keys := []string{"a", "b", "c", "d"}
		sizes := []string{"100", "512", "513", "3000", "12000", "25000"}
		g.placeholders["key"] = func() string { return g.pick(keys) }
		g.placeholders["size"] = func() string { return g.pick(sizes) }
		g.placeholders["negative"] = func() string { return "-" + g.pick(sizes) }
		client := r.connect("client", protocol)
		for round, kind := range []string{"close", "scattered", "strings", "mixed", "high"} {
			client.run("FLUSHALL")
			bulk := func(verb, key, kind string, size int) command {
				cmd := command{verb, key}
				for n := g.IntN(4000); len(cmd) < size+2; n += 1 + g.IntN(2) {
					cmd = append(cmd, memberKinds[kind](n))
				}
				return cmd
			}
			client.run(bulk("SADD", "a", kind, 14000)...)
			client.run(bulk("SADD", "b", kind, 12000)...)
			client.run(bulk("SADD", "c", "close", 11000)...)
			client.runBlock(command{"SMEMBERS", "a"}, command{"SUNIONSTORE", "d", "a", "b"}, command{"SPOP", "a", "10"}, command{"SDIFF", "d", "c"})
			for range 12 {
				switch g.IntN(4) {
				case 0:
					client.run(bulk(g.pick([]string{"SADD", "SADD", "SREM"}), g.pick(keys), kind, number(g.pick(sizes[:5])))...)
				case 1:
					client.runBlock(g.good(), g.good(), g.good())
				default:
					client.run(g.good()...)
				}
				for _, key := range keys {
					r.observer.run("OBJECT", "ENCODING", key)
					r.observer.run("SCARD", key)
				}
			}
			r.compareScan(g.expand("SSCAN key"), "COUNT", fmt.Sprint(100*(round+1)), "MATCH", "*[1-4]")
			r.compareAfterRestart()
			client = r.connect("client", protocol)
		}
	})
}
