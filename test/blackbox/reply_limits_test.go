package blackbox

import (
	"io"
	"strings"
	"testing"

	"github.com/setstore/setstore/test/internal/servertest"
)

func TestAMillionCommandsBeforeTheFirstRead(t *testing.T) {
	const commands = 1_000_000
	conn := startPlain(t).Dial()
	conn.Write(strings.Repeat("SADD s m\r\nSPOP s\r\n", commands/2))
	want := strings.Repeat(":1\r\n$1\r\nm\r\n", commands/2)
	awaitReply(t, conn)
	got := make([]byte, len(want))
	if n, err := io.ReadFull(conn.Reader, got); err != nil || string(got) != want {
		t.Fatalf("wrong replies, %d bytes of %d: %v", n, len(want), err)
	}
	expectServed(conn)
}

func TestAReplyLargerThanTheLimitIsStreamed(t *testing.T) {
	conn := startPlain(t, "--max-client-replies", "256Ki", "--max-total-replies", "512Ki").Dial()
	inBatches(conn, "SADD", "many", members("%0100d", 0, 20_000))
	conn.Must("SADD", "wide", members("%0100000d", 0, 30))
	conn.Must("SET", "text", strings.Repeat("v", 2*mebibyte))
	forEachKey(conn, "SADD", members("%01000d", 0, 1500), "m")
	for command, want := range map[string]int{
		"SMEMBERS many":          20_000,
		"SMEMBERS wide":          30,
		"SUNION many wide":       20_030,
		"SDIFF many wide":        20_000,
		"SINTER wide wide":       30,
		"SRANDMEMBER many 15000": 15_000,
		"KEYS 0*":                1500,
	} {
		if got := len(asSet(conn.Must(strings.Fields(command)).Strings())); got != want {
			t.Errorf("%s gave %d, want %d", command, got, want)
		}
	}
	expectError(t, conn.Do("SPOP", "many", 15_000), "max-client-replies")
	if text, popped := conn.Must("GET", "text").Text, conn.Must("SPOP", "many", 20_000).Items; len(text) != 2*mebibyte || len(popped) != 20_000 {
		t.Errorf("GET gave %d bytes and SPOP %d members", len(text), len(popped))
	}
}

func startWithLongReplies(t *testing.T) *servertest.Server {
	server := startPlain(t, "--max-memory", "64Mi")
	conn := server.Dial()
	defer conn.Close()
	conn.Must("SADD", "small", members("%0100d", 0, 1000))
	conn.Must("SADD", "wide", strings.Repeat("m", 500*kibibyte))
	conn.Must("SET", "text", strings.Repeat("v", 500*kibibyte))
	return server
}

// Each request is small, and its reply is gigabytes.
func TestAReplyFarLargerThanMemoryIsStreamed(t *testing.T) {
	for name, request := range map[string]string{
		"many draws":             "SRANDMEMBER small -2000000000\r\n",
		"the most draws":         "SRANDMEMBER small -9223372036854775807\r\n",
		"draws of a long member": "SRANDMEMBER wide -5000\r\n",
		"draws in a block":       "MULTI\r\nSRANDMEMBER small -2000000000\r\nEXEC\r\n",
		"a pipeline":             strings.Repeat("SMEMBERS wide\r\nSMEMBERS small\r\n", 2000),
	} {
		t.Run(name, func(t *testing.T) {
			server := startWithLongReplies(t)
			greedy, bystander := server.Dial(), server.Dial()
			greedy.Write(request)
			for range 100 {
				awaitReply(t, greedy)
				if _, err := greedy.Reader.Discard(mebibyte); err != nil {
					t.Fatal(err)
				}
				expectServed(bystander)
			}
			greedy.Close()
			servertest.Eventually(t, "the client is gone", func() bool { return bystander.InfoInt("connected_clients") == 1 })
			expectPeakBelow(t, server, 80*mebibyte)
		})
	}
}

// A block cannot pause for its client. Whatever becomes of it, it is never left half done.
func TestTheRepliesOfABlockAreLimited(t *testing.T) {
	const reads = 5000
	server := startWithLongReplies(t)
	sendBlock := func(first, read string) *servertest.Conn {
		conn := server.Dial()
		conn.Write("MULTI\r\n" + first + "\r\n" + strings.Repeat(read+"\r\n", reads) + "SADD done last\r\n")
		for range reads + 3 {
			conn.Read()
		}
		conn.Write("EXEC\r\n")
		return conn
	}
	for _, read := range []string{"SMEMBERS small", "SUNION small wide", "SSCAN small 0 COUNT 5000", "GET text"} {
		conn := sendBlock("SADD done first", read)
		reply := conn.Read()
		expectError(t, reply, "EXECABORT")
		expectError(t, reply, "max-client-replies")
		conn.Want(":0", "SCARD", "done")
	}
	// Here the size shows only once the block has begun.
	if replies := sendBlock("RENAME small renamed", "SMEMBERS renamed").ReadUntilClosed(); len(replies) > 0 {
		t.Errorf("got %.100s, want the connection closed", replies[0])
	}
	server.Dial().Want(":2", "EXISTS", "renamed", "done")
	expectPeakBelow(t, server, 80*mebibyte)
}

// flood asks for 100 MiB in small replies, and reads none.
func flood(conn *servertest.Conn) {
	conn.Must("SET", "text", strings.Repeat("v", 10*kibibyte))
	conn.Write(strings.Repeat("GET text\r\n", 10*kibibyte))
}

func TestAClientThatDoesNotReadIsClosed(t *testing.T) {
	for name, c := range map[string]struct {
		flags []string
		text  string
	}{
		"by default":        {nil, "max-client-replies (67108864 bytes)"},
		"with small memory": {[]string{"--max-memory", "32Mi"}, "max-client-replies (2097152 bytes)"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			server := startPlain(t, c.flags...)
			idler, bystander := server.Dial(), server.Dial()
			id := idler.Int("CLIENT", "ID")
			flood(idler)
			servertest.Eventually(t, "the server gives up on the client", func() bool {
				expectServed(bystander)
				return bystander.Must("CLIENT", "LIST", "ID", id).Text == ""
			})
			for _, reply := range expectRefusal(t, idler, c.text) {
				if len(reply.Text) != 10*kibibyte {
					t.Fatalf("got %.100s before the error", reply)
				}
			}
			expectPeakBelow(t, server, 128*mebibyte)
		})
	}
}

func TestUnreadRepliesShareALimit(t *testing.T) {
	t.Parallel()
	server := startWithLongReplies(t)
	bystander := server.Dial()
	for range 40 { // Within their own limits, these would hold 160 MiB.
		server.Dial().Write(strings.Repeat("SMEMBERS small\r\n", 1000))
	}
	servertest.Eventually(t, "the server closes a client", func() bool {
		expectServed(bystander)
		bystander.Want("*[]", "SMEMBERS", "bystander")
		return strings.Contains(server.Output(), "max-total-replies")
	})
	expectPeakBelow(t, server, 80*mebibyte)
}

func TestAClientThatKeepsReadingIsOnlyPaused(t *testing.T) {
	server := startPlain(t, "--max-client-replies", "256Ki")
	conn := server.Dial()
	flood(conn)
	for range 10 * kibibyte {
		if reply := conn.Read(); len(reply.Text) != 10*kibibyte {
			t.Fatalf("got %.100s", reply)
		}
	}
	expectPeakBelow(t, server, 48*mebibyte)
}
