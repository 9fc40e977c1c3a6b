package compat

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/setstore/setstore/test/internal/servertest"
)

// TestScripts runs the corners that random commands seldom reach. Each line of a file in testdata is a command, on the
// second connection if it starts with ">". Words may be quoted as in Go, and 1..3 stands for 1 2 3. Paragraphs start
// with no data and new connections. Replies and invalidations must be Redis's; scripts leave SPOP and its kin no choice.
func TestScripts(t *testing.T) {
	paths, err := filepath.Glob("testdata/*.txt")
	if err != nil || len(paths) == 0 {
		t.Fatalf("no scripts: %v", err)
	}
	forEachProtocol(t, func(t *testing.T, protocol int) {
		shared := newRig(t)
		for _, path := range paths {
			script, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			for paragraph := range strings.SplitSeq(strings.TrimSpace(string(script)), "\n\n") {
				title, body, _ := strings.Cut(paragraph, "\n")
				t.Run(strings.TrimPrefix(title, "# "), func(t *testing.T) { shared.on(t).runScript(body, protocol) })
			}
		}
	})
}

// on returns the rig for use in a subtest.
func (r *rig) on(t *testing.T) *rig {
	sub := &rig{t: t, ours: r.ours, redis: r.redis}
	sub.observer = sub.connect("observer", 2)
	sub.observer.run("FLUSHALL")
	sub.observer.run("CONFIG", "SET", "set-max-intset-entries", "512")
	return sub
}

func (r *rig) runScript(body string, protocol int) {
	first, second := r.connect("first", protocol), r.connect("second", protocol)
	first.sameRandomReplies, second.sameRandomReplies = true, true
	for line := range strings.Lines(body) {
		switch line = strings.TrimSpace(line); {
		case line == "(invalidations)":
			first.compareInvalidations()
		case line[0] == '>':
			second.run(splitWords(r.t, line[1:])...)
		default:
			first.run(splitWords(r.t, line)...)
		}
	}
	r.compareState()
}

func splitWords(t *testing.T, line string) (cmd command) {
	for line = strings.TrimSpace(line); line != ""; line = strings.TrimSpace(line) {
		if quoted, err := strconv.QuotedPrefix(line); err == nil {
			word, err := strconv.Unquote(quoted)
			if err != nil {
				t.Fatal(err)
			}
			cmd, line = append(cmd, word), line[len(quoted):]
			continue
		}
		var word string
		word, line, _ = strings.Cut(line, " ")
		if from, to, isRange := strings.Cut(word, ".."); isRange {
			cmd = append(cmd, servertest.Members("%d", number(from), number(to)-number(from)+1)...)
		} else {
			cmd = append(cmd, word)
		}
	}
	return cmd
}
