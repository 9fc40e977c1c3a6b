package command

import "github.com/setstore/setstore/server/internal/set"

// Common combinations of flags.
const (
	anyTime    = flagLoading | flagStale
	perClient  = flagNoScript | anyTime
	beforeAuth = perClient | flagFast | flagNoAuth | flagAllowBusy
	inBlock    = perClient | flagFast | flagAllowBusy
	fastRead   = flagReadOnly | flagFast
	fastWrite  = flagWrite | flagFast
	growing    = flagWrite | flagDenyOOM
)

type commandGroup struct {
	name     string
	commands []*command
}

func commandTable() []commandGroup {
	return []commandGroup{
		{"set", setCommands()},
		{"set", memberExpiryCommands()},
		{"string", stringCommands()},
		{"generic", keyCommands()},
		{"generic", keyExpiryCommands()},
		{"transactions", transactionCommands()},
		{"connection", connectionCommands()},
		{"server", serverCommands()},
		{"cluster", []*command{row("cluster", -2, 0, (*Session).cluster, "subcommand", "Answers that the server is no Redis Cluster")}},
	}
}

func row(name string, arity int, flags flag, run handler, syntax, summary string, keys ...keySpec) *command {
	return &command{name: name, arity: arity, flags: flags, handler: run, syntax: syntax, summary: summary, keySpecs: keys}
}

func container(name, summary string, subcommands ...*command) *command {
	return &command{name: name, arity: -2, summary: summary, subcommands: subcommands}
}

func key(index int, access string) keySpec { return keySpec{index: index, access: access} }

func keysFrom(index int, access string) keySpec {
	return keySpec{index: index, toEnd: true, access: access}
}

func setCommands() []*command {
	const members, sources, stored = "key member...", "key...", "destination key..."
	read, readAll := key(1, "RO access"), keysFrom(1, "RO access")
	return []*command{
		row("sadd", -3, growing|flagFast, (*Session).sadd, members, "Adds members to a set", key(1, "RW insert")),
		row("srem", -3, fastWrite, (*Session).srem, members, "Removes members from a set", key(1, "RW delete")),
		row("scard", 2, fastRead, (*Session).scard, "key", "Counts the members of a set", key(1, "RO")),
		row("sismember", 3, fastRead, (*Session).sismember, "key member", "Tells whether a set has a member", key(1, "RO")),
		row("smismember", -3, fastRead, (*Session).smismember, members, "Tells which of some members a set has", read),
		row("smembers", 2, flagReadOnly, (*Session).smembers, "key", "Lists a whole set", read),
		row("smove", 4, fastWrite|flagMayGrow, (*Session).smove, "source destination member", "Moves a member between sets",
			key(1, "RW access delete"), key(2, "RW insert")),
		row("spop", -2, fastWrite, (*Session).spop, "key [count]", "Removes random members and returns them", key(1, "RW access delete")),
		row("srandmember", -2, flagReadOnly, (*Session).srandmember, "key [count]", "Picks random members", read),
		row("sscan", -3, flagReadOnly, (*Session).sscan, "key cursor [MATCH pattern] [COUNT count]", "Lists a set a step at a time", read),
		row("sinter", -2, flagReadOnly, algebra(set.Inter), sources, "Lists the members that all sets have", readAll),
		row("sunion", -2, flagReadOnly, algebra(set.Union), sources, "Lists the members that any set has", readAll),
		row("sdiff", -2, flagReadOnly, algebra(set.Diff), sources, "Lists the members that only the first set has", readAll),
		row("sintercard", -3, flagReadOnly|flagMovableKeys, (*Session).sintercard, "numkeys key... [LIMIT limit]",
			"Counts the members that all sets have", read),
		row("sinterstore", -3, growing, (*Session).store, stored, "Stores an intersection", key(1, "RW update"), keysFrom(2, "RO access")),
		row("sunionstore", -3, growing, (*Session).store, stored, "Stores a union", key(1, "OW update"), keysFrom(2, "RO access")),
		row("sdiffstore", -3, growing, (*Session).store, stored, "Stores a difference", key(1, "OW update"), keysFrom(2, "RO access")),
	}
}

const (
	expiryOptions    = "[EX seconds|PX milliseconds|EXAT unix-time-seconds|PXAT unix-time-milliseconds|KEEPTTL]"
	expiryConditions = " [NX|XX|GT|LT]"
)

func memberExpiryCommands() []*command {
	const members = " MEMBERS nummembers member..."
	expire := func(name string, form timeForm, time string) *command {
		return row(name, -6, fastWrite|flagMayGrow, expireMembers(form), "key "+time+expiryConditions+members,
			"Sets when members expire", key(1, "RW update"))
	}
	tell := func(name string, form timeForm, summary string) *command {
		return row(name, -5, fastRead, memberDeadlines(form), "key"+members, summary, key(1, "RO access"))
	}
	return []*command{
		row("saddex", -5, growing|flagFast, (*Session).saddex, "key [MNX|MXX] "+expiryOptions+members,
			"Adds members and sets when they expire", key(1, "RW update")),
		expire("sexpire", inSeconds, "seconds"),
		expire("spexpire", inMilliseconds, "milliseconds"),
		expire("sexpireat", atSecond, "unix-time-seconds"),
		expire("spexpireat", atMillisecond, "unix-time-milliseconds"),
		tell("sttl", inSeconds, "Tells the seconds that members have left"),
		tell("spttl", inMilliseconds, "Tells the milliseconds that members have left"),
		tell("sexpiretime", atSecond, "Tells when members expire, in Unix seconds"),
		tell("spexpiretime", atMillisecond, "Tells when members expire, in Unix milliseconds"),
		row("spersist", -5, fastWrite, (*Session).spersist, "key"+members, "Keeps members from expiring", key(1, "RW update")),
	}
}

func stringCommands() []*command {
	return []*command{
		row("get", 2, fastRead, (*Session).get, "key", "Reads a string", key(1, "RO access")),
		row("strlen", 2, fastRead, (*Session).strlen, "key", "Tells the length of a string", key(1, "RO")),
		row("set", -3, growing, (*Session).set, "key value [NX|XX] [GET] "+expiryOptions, "Stores a string", key(1, "RW access update variable_flags")),
	}
}

func keyCommands() []*command {
	const readsAll = flagReadOnly | flagAllKeys
	moved := key(1, "RW access delete")
	return []*command{
		row("del", -2, flagWrite, (*Session).del, "key...", "Deletes keys", keysFrom(1, "RM delete")),
		row("unlink", -2, fastWrite, (*Session).del, "key...", "Deletes keys", keysFrom(1, "RM delete")),
		row("exists", -2, fastRead, (*Session).exists, "key...", "Counts how many of some keys exist", keysFrom(1, "RO")),
		row("type", 2, fastRead, (*Session).keyType, "key", "Tells what a key holds", key(1, "RO")),
		row("keys", 2, readsAll|flagDangerous, (*Session).listKeys, "pattern", "Lists the keys that match a pattern"),
		row("scan", -2, readsAll, (*Session).scan, "cursor [MATCH pattern] [COUNT count] [TYPE type]", "Lists keys a step at a time"),
		row("randomkey", 1, readsAll, (*Session).randomKey, "", "Picks a random key"),
		row("rename", 3, flagWrite|flagMayGrow, (*Session).rename, "key newkey", "Renames a key", moved, key(2, "OW update")),
		row("renamenx", 3, fastWrite|flagMayGrow, (*Session).renameNX, "key newkey", "Renames a key if the new name is free", moved, key(2, "OW insert")),
		row("copy", -3, growing, (*Session).copyKey, "source destination [DB index] [REPLACE]", "Copies a key", key(1, "RO access"), key(2, "OW update")),
		container("object", "Describes a key",
			row("encoding", 3, flagReadOnly, (*Session).objectEncoding, "key", "Tells how Redis would encode a key", key(2, "RO"))),
	}
}

func keyExpiryCommands() []*command {
	expire := func(name string, form timeForm, time string) *command {
		return row(name, -3, fastWrite|flagMayGrow, expireKey(form), "key "+time+expiryConditions, "Sets when a key expires", key(1, "RW update"))
	}
	tell := func(name string, form timeForm, summary string) *command {
		return row(name, 2, fastRead, keyDeadline(form), "key", summary, key(1, "RO access"))
	}
	return []*command{
		expire("expire", inSeconds, "seconds"),
		expire("pexpire", inMilliseconds, "milliseconds"),
		expire("expireat", atSecond, "unix-time-seconds"),
		expire("pexpireat", atMillisecond, "unix-time-milliseconds"),
		tell("ttl", inSeconds, "Tells the seconds that a key has left"),
		tell("pttl", inMilliseconds, "Tells the milliseconds that a key has left"),
		tell("expiretime", atSecond, "Tells when a key expires, in Unix seconds"),
		tell("pexpiretime", atMillisecond, "Tells when a key expires, in Unix milliseconds"),
		row("persist", 2, fastWrite, (*Session).persist, "key", "Keeps a key from expiring", key(1, "RW update")),
	}
}

func transactionCommands() []*command {
	return []*command{
		row("multi", 1, inBlock|flagImmediate, (*Session).multi, "", "Starts queueing a transaction"),
		row("exec", 1, perClient|flagSkipSlowlog|flagImmediate, (*Session).exec, "", "Runs the queued transaction"),
		row("discard", 1, inBlock|flagImmediate, (*Session).discard, "", "Drops the queued transaction"),
		row("watch", -2, inBlock|flagImmediate, (*Session).watch, "key...", "Makes the next transaction fail if keys change", keysFrom(1, "RO")),
		row("unwatch", 1, inBlock, (*Session).unwatch, "", "Stops watching keys"),
	}
}

func connectionCommands() []*command {
	return []*command{
		row("ping", -1, flagFast, (*Session).ping, "[message]", "Checks the connection"),
		row("echo", 2, anyTime|flagFast, (*Session).echo, "message", "Returns a message"),
		row("auth", -2, beforeAuth, (*Session).auth, "[username] password", "Authenticates the connection"),
		row("hello", -1, beforeAuth, (*Session).hello, "[protover] [AUTH username password] [SETNAME clientname]", "Chooses the protocol version"),
		row("quit", -1, beforeAuth|flagImmediate, (*Session).quit, "", "Closes the connection"),
		row("reset", 1, beforeAuth|flagImmediate, (*Session).reset, "", "Puts the connection back as it began"),
		row("select", 2, anyTime|flagFast, (*Session).selectDatabase, "index", "Selects database 0, the only one"),
		container("client", "Works on connections",
			row("id", 2, perClient, (*Session).clientID, "", "Tells the connection's id"),
			row("setname", 3, perClient, (*Session).clientSetName, "name", "Names the connection"),
			row("getname", 2, perClient, (*Session).clientGetName, "", "Tells the connection's name"),
			row("setinfo", 4, perClient, (*Session).clientSetInfo, "[LIB-NAME name|LIB-VER version]", "Records the client's library"),
			row("info", 2, perClient, (*Session).clientInfo, "", "Describes the connection"),
			row("list", -2, perClient|flagAdmin, (*Session).clientList, "[TYPE type|ID client-id...]", "Describes connections"),
			row("kill", -3, perClient|flagAdmin, (*Session).clientKill,
				"[ID client-id] [TYPE type] [USER username] [ADDR ip:port] [LADDR ip:port] [SKIPME yes/no]", "Closes connections"),
			row("tracking", -3, perClient, (*Session).clientTracking, "ON|OFF [PREFIX prefix] [BCAST] [OPTIN] [OPTOUT] [NOLOOP]",
				"Turns invalidations for a client-side cache on or off"),
			row("caching", 3, perClient, (*Session).clientCaching, "YES|NO", "Says whether to track the next command's keys")),
	}
}

func serverCommands() []*command {
	const flush = flagWrite | flagAllKeys | flagDangerous
	commands := container("command", "Describes all commands",
		row("count", 2, anyTime, (*Session).commandCount, "", "Counts the commands"),
		row("info", -2, anyTime, (*Session).commandInfo, "[command-name...]", "Describes commands for programs"),
		row("docs", -2, anyTime, (*Session).commandDocs, "[command-name...]", "Describes commands for people"),
		row("getkeys", -4, anyTime, (*Session).commandGetKeys, "command arg...", "Finds the keys among a command's arguments"))
	commands.arity, commands.flags, commands.handler = -1, anyTime, (*Session).commandInfo
	return []*command{
		row("dbsize", 1, fastRead|flagAllKeys, (*Session).dbsize, "", "Counts the keys"),
		row("export", 1, flagReadOnly|flagAllKeys|flagDangerous, (*Session).export, "", "Lists every key with its value, at one point in time"),
		row("flushall", -1, flush, (*Session).flush, "[ASYNC|SYNC]", "Deletes every key"),
		row("flushdb", -1, flush, (*Session).flush, "[ASYNC|SYNC]", "Deletes every key"),
		row("info", -1, anyTime|flagDangerous, (*Session).info, "[section...]", "Reports the server's figures"),
		row("time", 1, anyTime|flagFast, (*Session).serverTime, "", "Tells the server's time"),
		commands,
		container("memory", "Describes memory",
			row("usage", -3, flagReadOnly, (*Session).memoryUsage, "key [SAMPLES count]", "Tells the bytes that a key takes", key(2, "RO"))),
		container("config", "Works on settings",
			row("get", -3, perClient|flagAdmin, (*Session).configGet, "parameter...", "Reads settings"),
			row("set", -4, perClient|flagAdmin|flagLogged, (*Session).configSet, "parameter value", "Changes set-max-intset-entries")),
		container("slowlog", "Works on the record of slow commands",
			row("get", -2, anyTime|flagAdmin, (*Session).slowlogGet, "[count]", "Lists slow commands, newest first"),
			row("len", 2, anyTime|flagAdmin, (*Session).slowlogLen, "", "Counts the slow commands on record"),
			row("reset", 2, anyTime|flagAdmin, (*Session).slowlogReset, "", "Forgets the slow commands")),
	}
}
