package compat

import (
	"strings"
	"testing"

	"github.com/setstore/setstore/test/internal/servertest"
)

// Each case is a row of the table of differences in docs/commands.md, shown by the reply to its last command.
func TestIntendedDifferences(t *testing.T) {
	r := newRig(t)
	for _, c := range []struct{ commands, ours, redis string }{
		{"SADD s 1..600; SPOP s 590; OBJECT ENCODING s", "hashtable", "intset"},
		{"CLIENT TRACKING ON", "needs RESP3", "OK"},
		{"HELLO 3; CLIENT TRACKING ON BCAST PREFIX " + strings.Repeat("p", 1025), "of up to 1024 bytes", "OK"},
		{"CLIENT SETNAME " + strings.Repeat("n", 1025), "longer than 1024 bytes", "OK"},
		{"CONFIG SET timeout 0", "can't set immutable config", "OK"},
		{"HSET h f v", "ERR unknown command 'HSET'", "1"},
		{"CONFIG SET set-max-intset-entries 1048577", "between 0 and 1048576", "OK"},
	} {
		for server, want := range map[*servertest.Server]string{r.ours: c.ours, r.redis: c.redis} {
			conn := server.Dial()
			last := conn.Must("FLUSHALL")
			for line := range strings.SplitSeq(c.commands, ";") {
				last = conn.Do(splitWords(t, line))
			}
			if !strings.Contains(last.Text, want) {
				t.Errorf("%.100s: got %s, want %q", c.commands, last, want)
			}
		}
	}
}
