package compat

import (
	"maps"
	"math"
	"slices"
	"strings"
)

// never is the deadline of a member that has no expiry, which makes GT and LT plain comparisons.
const never = math.MaxInt

// expiryModel is the plainest keyspace with member expiry: key, member, deadline in Unix milliseconds. Redis 7.0 has no
// member expiry, so this stands in for it.
type expiryModel map[string]map[string]int

// run returns the integers of the reply to a well-formed command.
func (m expiryModel) run(cmd command, now int) []int {
	defer m.purge(now)
	name, key := nameOf(cmd), cmd[1]
	if m[key] == nil {
		m[key] = map[string]int{}
	}
	at := slices.IndexFunc(cmd, func(arg string) bool { return strings.EqualFold(arg, "MEMBERS") })
	if at < 0 {
		return []int{m.runPlain(name, key, cmd[2:])}
	}
	options, members := strings.Fields(strings.ToUpper(strings.Join(cmd[2:at], " "))), cmd[at+2:]
	if name == "saddex" {
		return []int{addWithExpiry(m[key], options, members, now)}
	}
	results := make([]int, len(members))
	for i, member := range members {
		results[i] = runOnMember(m[key], name, options, member, now)
	}
	return results
}

func (m expiryModel) purge(now int) {
	for key, set := range m {
		if maps.DeleteFunc(set, func(_ string, deadline int) bool { return deadline <= now }); len(set) == 0 {
			delete(m, key)
		}
	}
}

func deadlineOf(unit, amount string, now int) int {
	n := number(amount)
	return map[string]int{"EX": now + 1000*n, "PX": now + n, "EXAT": 1000 * n, "PXAT": n}[unit]
}

func addWithExpiry(set map[string]int, options, members []string, now int) int {
	for _, member := range members {
		if exists := set[member] != 0; exists && slices.Contains(options, "MNX") || !exists && slices.Contains(options, "MXX") {
			return 0
		}
	}
	deadline, changed := never, 0
	if n := len(options); n >= 2 && options[n-1] != "KEEPTTL" {
		deadline = deadlineOf(options[n-2], options[n-1], now)
	}
	for _, member := range members {
		switch old, exists := set[member]; {
		case exists && slices.Contains(options, "KEEPTTL"), old == never && deadline == never, !exists && deadline <= now:
		default:
			set[member], changed = deadline, 1
		}
	}
	return changed
}

func runOnMember(set map[string]int, name string, options []string, member string, now int) int {
	old, exists := set[member]
	if !exists {
		return -2
	}
	if unit, ok := map[string]string{"sexpire": "EX", "spexpire": "PX", "sexpireat": "EXAT", "spexpireat": "PXAT"}[name]; ok {
		deadline := deadlineOf(unit, options[0], now)
		allowed := map[string]bool{"NX": old == never, "XX": old != never, "GT": deadline > old, "LT": deadline < old}
		switch {
		case len(options) > 1 && !allowed[options[1]]:
			return 0
		case deadline <= now:
			delete(set, member)
			return 2
		}
		set[member] = deadline
		return 1
	}
	if old == never {
		return -1
	}
	if name == "spersist" {
		set[member] = never
		return 1
	}
	return map[string]int{"sttl": (old - now + 999) / 1000, "spttl": old - now, "sexpiretime": (old + 999) / 1000, "spexpiretime": old}[name]
}

func (m expiryModel) runPlain(name, key string, args []string) int {
	set, before := m[key], len(m[key])
	switch name {
	case "sadd":
		for _, member := range args {
			addIfMissing(set, member, never)
		}
		return len(set) - before
	case "srem":
		for _, member := range args {
			delete(set, member)
		}
		return before - len(set)
	case "smove":
		return m.move(key, args[0], args[1])
	case "copy":
		if before == 0 || len(m[args[0]]) > 0 {
			return 0
		}
		m[args[0]] = maps.Clone(set)
		return 1
	case "del":
		delete(m, key)
		return min(before, 1)
	case "scard":
		return before
	default:
		m[key] = m.combine(name, args[0], args[1])
		return len(m[key])
	}
}

func addIfMissing(set map[string]int, member string, deadline int) {
	if set[member] == 0 {
		set[member] = deadline
	}
}

func (m expiryModel) move(from, to, member string) int {
	deadline, exists := m[from][member]
	if !exists {
		return 0
	}
	if delete(m[from], member); m[to] == nil {
		m[to] = map[string]int{}
	}
	addIfMissing(m[to], member, deadline)
	return 1
}

func (m expiryModel) combine(name, a, b string) map[string]int {
	result := map[string]int{}
	for _, member := range slices.AppendSeq(slices.Collect(maps.Keys(m[a])), maps.Keys(m[b])) {
		inA, inB := m[a][member] != 0, m[b][member] != 0
		if name == "sunionstore" || name == "sinterstore" && inA && inB || name == "sdiffstore" && !inB {
			result[member] = never
		}
	}
	return result
}
