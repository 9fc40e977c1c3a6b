package command

import (
	"bytes"
	"slices"
	"strings"

	"github.com/setstore/setstore/server/internal/resp"
)

// commandNamed finds a command by a name such as "sadd" or "client|id".
func commandNamed(name []byte) *command {
	top, sub, isSub := bytes.Cut(name, []byte("|"))
	c := findCommand(commandsByName, top)
	if c != nil && isSub {
		return findCommand(c.subcommandsByName, sub)
	}
	return c
}

// commandsAsked returns the commands that args name from the third on, with nil for unknown ones, or all.
func commandsAsked(args [][]byte) ([]*command, error) {
	// A description is some hundred times the size of a name.
	const maxNames = 1024
	if len(args) <= 2 {
		return slices.Clone(topCommands), nil
	}
	if len(args)-2 > maxNames {
		return nil, errorf("at most %d commands can be described at once", maxNames)
	}
	commands := make([]*command, len(args)-2)
	for i, name := range args[2:] {
		commands[i] = commandNamed(name)
	}
	return commands, nil
}

func (s *Session) commandCount([][]byte) error {
	s.out.Count(len(topCommands))
	return nil
}

func (s *Session) commandInfo(args [][]byte) error {
	commands, err := commandsAsked(args)
	if err == nil {
		writeCommandInfos(&s.out, commands)
	}
	return err
}

func writeCommandInfos(w *resp.Writer, commands []*command) {
	w.Array(len(commands))
	for _, c := range commands {
		if c == nil {
			w.Null()
		} else {
			c.writeInfo(w)
		}
	}
}

func (c *command) writeInfo(w *resp.Writer) {
	w.Array(10)
	w.Text(c.fullName())
	w.Count(c.arity)
	var flags []string
	for bit, name := range flagNames {
		if c.is(1 << bit) {
			flags = append(flags, name)
		}
	}
	writeStatusSet(w, flags)
	first, last, step := c.keyRange()
	w.Count(first)
	w.Count(last)
	w.Count(step)
	writeStatusSet(w, c.categories())
	// Tips are for cluster clients.
	w.Set(0)
	w.Set(len(c.keySpecs))
	for _, spec := range c.keySpecs {
		spec.write(w, c.is(flagMovableKeys))
	}
	if c.subcommands == nil {
		w.Set(0)
	} else {
		writeCommandInfos(w, c.subcommands)
	}
}

func writeStatusSet(w *resp.Writer, words []string) {
	w.Set(len(words))
	for _, word := range words {
		w.Status(word)
	}
}

func (c *command) keyRange() (first, last, step int) {
	if len(c.keySpecs) == 0 || c.is(flagMovableKeys) {
		return 0, 0, 0
	}
	end := c.keySpecs[len(c.keySpecs)-1]
	if last = end.index; end.toEnd {
		last = -1
	}
	return c.keySpecs[0].index, last, 1
}

func (c *command) categories() (names []string) {
	runs := c.handler != nil
	for _, category := range []struct {
		name    string
		applies bool
	}{
		{"@keyspace", runs && c.group == "generic" || c.is(flagAllKeys)},
		{"@read", c.is(flagReadOnly)},
		{"@write", c.is(flagWrite)},
		{"@set", c.group == "set"},
		{"@string", c.group == "string"},
		{"@admin", c.is(flagAdmin)},
		{"@fast", c.is(flagFast)},
		{"@slow", !c.is(flagFast)},
		{"@dangerous", c.is(flagAdmin | flagDangerous)},
		{"@connection", runs && (c.group == "connection" || strings.HasPrefix(c.fullName(), "command"))},
		{"@transaction", c.group == "transactions"},
	} {
		if category.applies {
			names = append(names, category.name)
		}
	}
	return names
}

func (k keySpec) write(w *resp.Writer, counted bool) {
	type field struct {
		name  string
		value int
	}
	search := func(name, kind string, fields ...field) {
		w.Text(name)
		w.Map(2)
		writeFields(w, "type", kind, "spec")
		w.Map(len(fields))
		for _, f := range fields {
			w.Text(f.name)
			w.Count(f.value)
		}
	}
	w.Map(3)
	w.Text("flags")
	writeStatusSet(w, strings.Fields(k.access))
	search("begin_search", "index", field{"index", k.index})
	lastKey := 0
	if k.toEnd {
		lastKey = -1
	}
	if counted {
		search("find_keys", "keynum", field{"keynumidx", 0}, field{"firstkey", 1}, field{"keystep", 1})
	} else {
		search("find_keys", "range", field{"lastkey", lastKey}, field{"keystep", 1}, field{"limit", 0})
	}
}

func (s *Session) commandGetKeys(args [][]byte) error {
	args = args[2:]
	c := findCommand(commandsByName, args[0])
	if c != nil && c.subcommands != nil {
		c = findCommand(c.subcommandsByName, args[1])
	}
	switch {
	case c == nil:
		return errorf("Invalid command specified")
	case len(c.keySpecs) == 0:
		return errorf("The command has no key arguments")
	case !c.accepts(len(args)):
		return errorf("Invalid number of arguments specified for command")
	}
	keys := c.keys(args)
	if len(keys) == 0 {
		return errorf("Invalid arguments specified for command")
	}
	s.out.Array(len(keys))
	for _, key := range keys {
		s.out.Bulk(key)
	}
	return nil
}
