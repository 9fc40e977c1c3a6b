package command

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/setstore/setstore/server/internal/resp"
)

func (s *Session) help([][]byte) error {
	parent := s.running.parent
	s.out.Array(1 + 2*len(parent.subcommands))
	s.out.Status(strings.ToUpper(parent.name) + " <subcommand> [<arg> ...]. Subcommands are:")
	for _, c := range parent.subcommands {
		s.out.Status(strings.TrimSpace(strings.ToUpper(c.name) + " " + c.syntax))
		s.out.Status("    " + c.summary + ".")
	}
	return nil
}

func (s *Session) commandDocs(args [][]byte) error {
	commands, err := commandsAsked(args)
	if err == nil {
		writeDocs(&s.out, slices.DeleteFunc(commands, func(c *command) bool { return c == nil }))
	}
	return err
}

// document is a map whose size is known only once its fields are.
type document struct {
	w      *resp.Writer
	start  resp.Mark
	fields int
}

func newDocument(w *resp.Writer) document { return document{w: w, start: w.Mark()} }

// field starts a field, whose value is either given or written next.
func (d *document) field(nameAndValue ...string) {
	d.fields++
	writeFields(d.w, nameAndValue...)
}

func (d *document) end() { d.w.Prepend(d.start, func() { d.w.Map(d.fields) }) }

func writeDocs(w *resp.Writer, commands []*command) {
	w.Map(len(commands))
	for _, c := range commands {
		w.Text(c.fullName())
		doc := newDocument(w)
		doc.field("summary", c.summary)
		doc.field("group", c.group)
		if c.syntax != "" {
			doc.field("arguments")
			writeArguments(w, parseSyntax(c.syntax))
		}
		if c.subcommands != nil {
			doc.field("subcommands")
			writeDocs(w, c.subcommands)
		}
		doc.end()
	}
}

// argument is a node of a command's syntax, in the terms of COMMAND DOCS.
type argument struct {
	name, kind, token  string
	optional, multiple bool
	children           []argument
}

func writeArguments(w *resp.Writer, arguments []argument) {
	w.Array(len(arguments))
	for _, a := range arguments {
		doc := newDocument(w)
		doc.field("name", a.name)
		doc.field("type", a.kind)
		if a.token != "" {
			doc.field("token", a.token)
		}
		var flags []string
		if a.optional {
			flags = append(flags, "optional")
		}
		if a.multiple {
			flags = append(flags, "multiple")
		}
		if flags != nil {
			doc.field("flags")
			writeStatusSet(w, flags)
		}
		if a.children != nil {
			doc.field("arguments")
			writeArguments(w, a.children)
		}
		doc.end()
	}
}

var syntaxPart = regexp.MustCompile(`\[[^\]]*\]|\S+`)

// parseSyntax reads words, TOKENS, "repeated...", "one|other" and "[optional parts]", which do not nest.
func parseSyntax(syntax string) (arguments []argument) {
	for _, part := range syntaxPart.FindAllString(syntax, -1) {
		var choices []argument
		for choice := range strings.SplitSeq(strings.Trim(part, "[]"), "|") {
			choices = append(choices, parseSequence(strings.Fields(choice)))
		}
		a := choices[0]
		if len(choices) > 1 {
			a = argument{name: "option", kind: "oneof", children: choices}
		}
		a.optional = part[0] == '['
		arguments = append(arguments, a)
	}
	return arguments
}

var argumentKinds = map[string]string{
	"key": "key", "newkey": "key", "source": "key", "destination": "key", "pattern": "pattern",
	"count": "integer", "cursor": "integer", "limit": "integer", "numkeys": "integer", "nummembers": "integer",
	"seconds": "integer", "milliseconds": "integer", "index": "integer", "protover": "integer", "client-id": "integer",
	"unix-time-seconds": "unix-time", "unix-time-milliseconds": "unix-time",
}

// parseSequence reads a token, the words that follow it, or both.
func parseSequence(words []string) argument {
	var token string
	if words[0] == strings.ToUpper(words[0]) {
		token, words = words[0], words[1:]
	}
	a := argument{name: strings.ToLower(token), kind: "pure-token"}
	for _, word := range words {
		name, multiple := strings.CutSuffix(word, "...")
		a.kind, a.children = "block", append(a.children, argument{name: name, kind: cmp.Or(argumentKinds[name], "string"), multiple: multiple})
	}
	if len(a.children) == 1 {
		a = a.children[0]
	}
	a.token = token
	return a
}
