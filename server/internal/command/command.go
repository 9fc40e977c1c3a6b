package command

import (
	"slices"

	"github.com/setstore/setstore/server/internal/resp"
)

// handler runs a command whose arity is right, and writes its reply or returns an error.
type handler func(s *Session, args [][]byte) error

type flag uint32

// These flags are Redis's, in the order in which COMMAND lists them.
const (
	flagWrite flag = 1 << iota
	flagReadOnly
	flagDenyOOM
	flagAdmin
	flagNoScript
	flagLoading
	flagStale
	flagSkipSlowlog
	flagFast
	flagNoAuth
	flagAllowBusy
	flagMovableKeys

	// flagImmediate runs inside MULTI instead of being queued.
	flagImmediate
	// flagAllKeys reads or writes keys that it does not name.
	flagAllKeys
	// flagMayGrow can take a little memory, and still runs at the limit.
	flagMayGrow
	// flagLogged writes to the log without being a write to Redis.
	flagLogged
	flagDangerous
)

var flagNames = []string{
	"write", "readonly", "denyoom", "admin", "noscript", "loading", "stale", "skip_slowlog", "fast", "no_auth", "allow_busy", "movablekeys",
}

// command is a row of the command table.
type command struct {
	name string
	// arity counts the name too. A negative one is a minimum.
	arity   int
	flags   flag
	handler handler
	// syntax is as in Redis's documentation, and COMMAND DOCS derives the arguments from it.
	syntax, summary string
	// keySpecs say where the keys are, in rising order and with no gap between them.
	keySpecs    []keySpec
	subcommands []*command

	// Set when the table is indexed.
	id                int
	group             string
	parent            *command
	subcommandsByName map[string]*command
}

// keySpec is one key, or with toEnd all arguments from there on. With flagMovableKeys, the argument
// at index is the number of keys that follow.
type keySpec struct {
	index  int
	toEnd  bool
	access string
}

// is reports whether the command has any of flags.
func (c *command) is(flags flag) bool { return c.flags&flags != 0 }

func (c *command) accepts(arguments int) bool {
	return arguments == c.arity || c.arity < 0 && arguments >= -c.arity
}

func (c *command) fullName() string {
	if c.parent != nil {
		return c.parent.name + "|" + c.name
	}
	return c.name
}

// keys returns the arguments that are keys, or none if a count of keys is wrong.
func (c *command) keys(args [][]byte) [][]byte {
	if len(c.keySpecs) == 0 {
		return nil
	}
	first, last := c.keySpecs[0], c.keySpecs[len(c.keySpecs)-1]
	switch {
	case c.is(flagMovableKeys):
		rest := args[first.index+1:]
		if count, ok := resp.ParseInt(args[first.index]); ok && count > 0 && count <= int64(len(rest)) {
			return rest[:count]
		}
		return nil
	case last.toEnd:
		return args[first.index:]
	}
	return args[first.index : last.index+1]
}

var (
	// allCommands holds commands and subcommands, each at its id.
	allCommands    []*command
	topCommands    []*command
	commandsByName = map[string]*command{}
)

// The table refers to handlers that read it, so it cannot be a variable's initial value.
func init() {
	for _, group := range commandTable() {
		for _, c := range group.commands {
			topCommands, commandsByName[c.name] = append(topCommands, c), c
			register(c, group.name)
		}
	}
}

func register(c *command, group string) {
	c.id, c.group = len(allCommands), group
	allCommands = append(allCommands, c)
	if c.subcommands == nil {
		return
	}
	c.subcommands = append(slices.Clip(c.subcommands), &command{
		name: "help", arity: 2, flags: anyTime, handler: (*Session).help, summary: "Lists the subcommands",
	})
	c.subcommandsByName = map[string]*command{}
	for _, sub := range c.subcommands {
		sub.parent, c.subcommandsByName[sub.name] = c, sub
		register(sub, group)
	}
}

func findCommand(byName map[string]*command, name []byte) *command {
	var lowered [16]byte
	if len(name) > len(lowered) {
		return nil
	}
	for i, char := range name {
		lowered[i] = lower(char)
	}
	return byName[string(lowered[:len(name)])]
}
