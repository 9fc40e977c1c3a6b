package compat

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/setstore/setstore/test/internal/servertest"
)

// check says what to ask Redis in place of a command, and whether its answers bear out our reply.
type check struct {
	ask    []command
	agrees func(answers []reply) bool
}

func (p *pair) checkFor(cmd command, got reply) check {
	name := nameOf(cmd)
	nothingChosen := got.IsError() || got.Null || got.Items != nil && len(got.Items) == 0
	if random := randomChecks[name]; random != nil && !nothingChosen && !p.sameRandomReplies {
		return random(cmd, got)
	}
	equal := looseComparisons[name]
	if equal == nil || got.IsError() {
		equal = reply.Equal
	}
	return check{[]command{cmd}, func(answers []reply) bool { return equal(got, answers[0]) }}
}

var randomChecks = map[string]func(command, reply) check{
	"spop":        checkPop,
	"srandmember": checkRandomMembers,
	"randomkey":   checkRandomKey,
	"scan":        checkScan,
	"sscan":       checkScan,
}

// checkPop removes from Redis what we popped. A pop from a missing key shows how Redis takes the arguments.
func checkPop(cmd command, got reply) check {
	members := chosen(got)
	return check{
		ask: []command{
			slices.Concat(command{"SPOP", "never written"}, cmd[2:]),
			{"SCARD", cmd[1]},
			slices.Concat(command{"SREM", cmd[1]}, members),
		},
		agrees: func(answers []reply) bool {
			count, kind := 1, byte('$')
			if len(cmd) > 2 {
				count, kind = number(cmd[2]), answers[0].Kind
			}
			return !answers[0].IsError() && got.Kind == kind &&
				len(members) == min(count, number(answers[1].Text)) && len(members) == number(answers[2].Text)
		},
	}
}

func checkRandomMembers(cmd command, got reply) check {
	members := chosen(got)
	return check{
		ask: []command{cmd, slices.Concat(command{"SMISMEMBER", cmd[1]}, members)},
		agrees: func(answers []reply) bool {
			mayRepeat := len(cmd) > 2 && number(cmd[2]) < 0
			return sameShape(got, answers[0]) && allOnes(answers[1]) && (mayRepeat || len(distinct(members)) == len(members))
		},
	}
}

func checkRandomKey(cmd command, got reply) check {
	return check{
		ask:    []command{cmd, {"EXISTS", got.Text}},
		agrees: func(answers []reply) bool { return sameShape(got, answers[0]) && answers[1].Text == "1" },
	}
}

// checkScan checks one page. Whole scans are compared by compareScan.
func checkScan(cmd command, got reply) check {
	c := check{ask: []command{cmd}}
	if len(got.Items) == 2 && len(got.Items[1].Items) > 0 {
		c.ask = append(c.ask, slices.Concat(command{"EXISTS"}, got.Items[1].Strings()))
		if nameOf(cmd) == "sscan" {
			c.ask[1] = slices.Concat(command{"SMISMEMBER", cmd[1]}, got.Items[1].Strings())
		}
	}
	c.agrees = func(answers []reply) bool {
		if !sameShape(got, answers[0]) || got.Items[0].Kind != '$' || got.Items[1].Kind != '*' {
			return false
		}
		return len(answers) == 1 || allOnes(answers[1]) || number(answers[1].Text) == len(got.Items[1].Items)
	}
	return c
}

// looseComparisons are for replies that depend on hash order, the clock or the process.
var looseComparisons = map[string]func(ours, redis reply) bool{
	"smembers":    sameItems,
	"sinter":      sameItems,
	"sunion":      sameItems,
	"sdiff":       sameItems,
	"keys":        sameItems,
	"ttl":         within(int(servertest.Patience.Seconds())),
	"expiretime":  within(int(servertest.Patience.Seconds())),
	"pttl":        within(int(servertest.Patience.Milliseconds())),
	"pexpiretime": within(int(servertest.Patience.Milliseconds())),
	"memory":      sameShape,
	"time":        sameShape,
	"hello":       sameGreeting,
}

// sameItems ignores the order, unless Redis gives more ascending integers than chance would.
func sameItems(ours, redis reply) bool {
	if len(redis.Items) >= 15 && ascending(redis.Items) || !sameShape(ours, redis) {
		return ours.Equal(redis)
	}
	missing := make(map[string]bool, len(redis.Items))
	for _, item := range redis.Items {
		missing[item.Text] = true
	}
	for _, item := range ours.Items {
		if item.Kind == '$' {
			delete(missing, item.Text)
		}
	}
	return len(missing) == 0 && ours.Text == redis.Text
}

func ascending(items []reply) bool {
	previous := math.MinInt
	return !slices.ContainsFunc(items, func(item reply) bool {
		n, before := number(item.Text), previous
		previous = n
		return n < before || strconv.Itoa(n) != item.Text
	})
}

func sameShape(ours, redis reply) bool {
	return ours.Kind == redis.Kind && ours.Null == redis.Null && len(ours.Items) == len(redis.Items)
}

func within(tolerance int) func(ours, redis reply) bool {
	return func(ours, redis reply) bool {
		a, b := number(ours.Text), number(redis.Text)
		return sameShape(ours, redis) && (a == b || min(a, b) > 0 && max(a-b, b-a) <= tolerance)
	}
}

func sameGreeting(ours, redis reply) bool {
	a, b := ours.Map(), redis.Map()
	if !sameShape(ours, redis) || a["id"].Kind != ':' || !strings.HasPrefix(a["version"].Text, "7.0.") {
		return false
	}
	a["id"], a["version"] = b["id"], b["version"]
	return maps.EqualFunc(a, b, reply.Equal)
}

func chosen(r reply) []string {
	if r.Items == nil {
		return []string{r.Text}
	}
	return r.Strings()
}

func allOnes(r reply) bool { return slices.Equal(distinct(r.Strings()), []string{"1"}) }

// number is 0 for what is not one.
func number(text string) int {
	n, _ := strconv.Atoi(text)
	return n
}
