package compat

import (
	"strings"
	"testing"

	"github.com/setstore/setstore/test/internal/servertest"
)

func TestExportGivesValuesAndDeadlines(t *testing.T) {
	const later = 4102444800000
	conn := servertest.Start(t).Dial()
	conn.Want("*[]", "EXPORT")
	for want, command := range map[string][]any{
		`*[*["k" :-1 *["\x00\xff"]]]`:                         {"SADD", "k", "\x00\xff"},
		`*[*["k" :-1 *[*["a" :4102444800000]]]]`:              {"SADDEX", "k", "PXAT", later, "MEMBERS", 1, "a"},
		`*[*["k" :4102444800000 "text"]]`:                     {"SET", "k", "text", "PXAT", later},
		`*[*["k" :-1 "` + strings.Repeat("x", 70_000) + `"]]`: {"SET", "k", strings.Repeat("x", 70_000)},
	} {
		conn.Must("FLUSHALL")
		conn.Must(command...)
		conn.Want(want, "EXPORT")
	}
	conn.Must("MULTI")
	conn.Must("EXPORT")
	conn.Want("*[-ERR EXPORT inside MULTI is not allowed]", "EXEC")
}

func TestExportIsOnePointInTime(t *testing.T) {
	const sets, size = 40, 500
	server := servertest.Start(t, "--max-client-replies", "1Mi")
	writer, reader := server.Dial(), server.Dial()
	// Far more than the sockets hold, so most of the reply is made after the writes below.
	format := strings.Repeat("m", 1000) + "%d"
	for key := range sets {
		writer.Must("SADD", key, servertest.Members(format, 0, size))
	}
	reader.Write(servertest.Encode("EXPORT"))
	if _, err := reader.Reader.Peek(1); err != nil {
		t.Fatal(err)
	}
	for key := range sets {
		writer.Must("SPOP", key, 10)
	}
	writer.Must("DEL", 0, 1, 2)
	writer.Must("SADD", "new", "member")

	entries := reader.Read().Items
	if len(entries) != sets {
		t.Fatalf("got %d keys, want %d", len(entries), sets)
	}
	for _, entry := range entries {
		if got := len(entry.Items[2].Items); got != size {
			t.Errorf("set %s has %d members, want %d", entry.Items[0], got, size)
		}
	}
}
