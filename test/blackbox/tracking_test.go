package blackbox

import (
	"testing"

	"github.com/setstore/setstore/test/internal/servertest"
)

// A client that caches a reply after the invalidation for it has gone by would keep a stale value for ever.
func TestAnInvalidationNeverOvertakesAHeldReply(t *testing.T) {
	server := servertest.Start(t)
	reader, writer := server.Dial(), server.Dial()
	reader.Must("HELLO", 3)
	reader.Must("CLIENT", "TRACKING", "ON")
	stale := 0
	for size := 1; size <= 300 || stale < 20; size++ {
		// The reader's own write holds the reply to its read until the disk has it.
		reader.Write(encode("SET", "held", size) + encode("SCARD", "s"))
		writer.Must("SADD", "s", size)
		reader.Write(encode("PING"))

		cached := -1
		for {
			message, err := reader.Next()
			if err != nil {
				t.Fatal(err)
			}
			if message.Text == "PONG" {
				break
			}
			switch message.Kind {
			case ':':
				if cached = atoi(t, message.Text); cached < size {
					stale++
				}
			case '>':
				cached = -1
			}
		}
		if cached != -1 && cached != size {
			t.Fatalf("the client is left with %d in its cache, and the set has %d", cached, size)
		}
	}
}

func TestAnInvalidationWaitsForTheEndOfALongReply(t *testing.T) {
	const size = 20_000
	server := startPlain(t)
	reader, writer := server.Dial(), server.Dial()
	inBatches(writer, "SADD", "s", members("%01000d", 0, size))
	reader.Must("HELLO", 3)
	reader.Must("CLIENT", "TRACKING", "ON")
	reader.Write(encode("SMEMBERS", "s"))
	awaitReply(t, reader)
	writer.Must("SPOP", "s", 1000)
	if got := len(asSet(reader.Read().Strings())); got != size || len(reader.Pushes) > 0 {
		t.Fatalf("got %d members of %d, after the pushes %s", got, size, reader.Pushes)
	}
	if push, err := reader.Next(); push.String() != `>["invalidate" *["s"]]` {
		t.Errorf("got %s, %v; want an invalidation", push, err)
	}
}

func TestTrackingCannotBeRedirected(t *testing.T) {
	server := servertest.Start(t)
	conn := server.Dial()
	conn.Must("HELLO", 3)
	expectError(t, conn.Do("CLIENT", "TRACKING", "ON", "REDIRECT", server.Dial().Int("CLIENT", "ID")), "REDIRECT")
}
