// Package compat sends the same commands to setstore-server and to redis-server 7.0, and compares what comes back.
package compat

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/setstore/setstore/test/internal/servertest"
)

type (
	reply   = servertest.Reply
	command = []string
)

// rig is a server and the Redis that it is compared with.
type rig struct {
	t           *testing.T
	ours, redis *servertest.Server
	observer    *pair // Looks at the data without disturbing the connections under test.
	history     []string
}

func newRig(t *testing.T, flags ...string) *rig {
	r := &rig{t: t, ours: servertest.Start(t, flags...), redis: servertest.StartRedis(t, "--databases", "1")}
	r.observer = r.connect("observer", 2)
	return r
}

// forEachProtocol runs a test in RESP2 and in RESP3.
func forEachProtocol(t *testing.T, test func(t *testing.T, protocol int)) {
	for _, protocol := range []int{2, 3} {
		t.Run(fmt.Sprint("RESP", protocol), func(t *testing.T) { test(t, protocol) })
	}
}

// note keeps the latest steps, for fail.
func (r *rig) note(step string) { r.history = append(r.history[max(0, len(r.history)-20):], step) }

func (r *rig) fail(format string, args ...any) {
	r.t.Helper()
	r.t.Fatalf("%s\nafter:\n%s", fmt.Sprintf(format, args...), strings.Join(r.history, "\n"))
}

// pair is a connection to each server.
type pair struct {
	*rig
	name              string
	toOurs, toRedis   *servertest.Conn
	queued            []command // Redis gets a MULTI block only at its end, when our random replies are known.
	sameRandomReplies bool      // The data leaves no choice, so random commands go to Redis as they are.
}

func (r *rig) connect(name string, protocol int) *pair {
	p := &pair{rig: r, name: name, toOurs: servertest.Dial(r.t, r.ours.Addr), toRedis: servertest.Dial(r.t, r.redis.Addr)}
	if protocol == 3 {
		p.run("HELLO", "3")
	}
	return p
}

// run sends a command to both servers, fails if they disagree, and returns our reply.
func (p *pair) run(cmd ...string) reply {
	p.t.Helper()
	got := p.toOurs.Do(cmd)
	if p != p.observer {
		p.note(fmt.Sprintf("%s: %.200s -> %.100s", p.name, quote(cmd), abridged(got)))
	}
	name := nameOf(cmd)
	switch {
	case got.Kind == '+' && got.Text == "QUEUED":
		p.queued = append(p.queued, cmd)
	case name == "exec" && got.Items != nil:
		p.followBlock(got.Items)
	default:
		if name == "exec" || name == "discard" || name == "reset" {
			p.queueInRedis(p.queued)
		}
		check := p.checkFor(cmd, got)
		answers := make([]reply, len(check.ask))
		for i, question := range check.ask {
			answers[i] = p.toRedis.Do(question)
		}
		p.judge(cmd, got, check, answers)
	}
	return got
}

// followBlock runs in Redis the block that our server has run.
func (p *pair) followBlock(got []reply) {
	p.t.Helper()
	block := p.queued
	if len(got) != len(block) {
		p.fail("EXEC gave %d replies to %d commands", len(got), len(block))
	}
	checks := make([]check, len(block))
	for i, cmd := range block {
		checks[i] = p.checkFor(cmd, got[i])
		p.queueInRedis(checks[i].ask)
	}
	p.queued = nil
	exec := p.toRedis.Do("EXEC")
	if exec.Items == nil {
		p.fail("we ran a block to which Redis says %s", exec)
	}
	answers := exec.Items
	for i, check := range checks {
		p.judge(block[i], got[i], check, answers[:len(check.ask)])
		answers = answers[len(check.ask):]
	}
}

func (p *pair) queueInRedis(commands []command) {
	p.t.Helper()
	for _, cmd := range commands {
		if answer := p.toRedis.Do(cmd); answer.String() != "+QUEUED" {
			p.fail("we queued %.300s, to which Redis says %s", quote(cmd), answer)
		}
	}
	p.queued = nil
}

func (p *pair) judge(cmd command, got reply, c check, answers []reply) {
	p.t.Helper()
	if c.agrees(answers) {
		return
	}
	report := fmt.Sprintf("%s: %.300s\n ours: %.1500s", p.name, quote(cmd), got)
	for i, answer := range answers {
		report += fmt.Sprintf("\nRedis: %.1500s (to %.100s)", answer, quote(c.ask[i]))
	}
	p.fail("%s", report)
}

// invalidations returns the keys that each server has pushed since the last call; a flush counts as the key "(all)".
func (p *pair) invalidations() (ours, redis []string) {
	collect := func(conn *servertest.Conn) (keys []string) {
		conn.Must("PING")
		for _, push := range conn.Pushes {
			if len(push.Items) != 2 || push.Items[0].String() != `"invalidate"` || push.Items[1].Kind != '*' && push.Items[1].Kind != '_' {
				p.fail("%s: unexpected push %s", p.name, push)
			}
			if keys = append(keys, push.Items[1].Strings()...); push.Items[1].Null {
				keys = append(keys, "(all)")
			}
		}
		conn.Pushes = nil
		return distinct(keys)
	}
	return collect(p.toOurs), collect(p.toRedis)
}

// compareInvalidations returns how many keys were invalidated.
func (p *pair) compareInvalidations() int {
	p.t.Helper()
	ours, redis := p.invalidations()
	if !slices.Equal(ours, redis) {
		p.fail("%s: we invalidated %q, Redis %q", p.name, ours, redis)
	}
	return len(ours)
}

func nameOf(cmd command) string { return strings.ToLower(cmd[0]) }

func quote(cmd command) string { return fmt.Sprintf("%.40q", cmd[:min(len(cmd), 30)]) }

func abridged(r reply) reply {
	r.Items = slices.Clone(r.Items[:min(len(r.Items), 10)])
	for i, item := range r.Items {
		r.Items[i] = abridged(item)
	}
	return r
}

func distinct(texts []string) []string { return slices.Compact(slices.Sorted(slices.Values(texts))) }
