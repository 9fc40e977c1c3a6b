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
	inBatches(conn, "SADD", "many", members("%0100d", 0, 100_000))
	conn.Must("SADD", "wide", members("%0100000d", 0, 100))
	conn.Must("SET", "text", strings.Repeat("v", 8*mebibyte))
	forEachKey(conn, "SADD", members("%01000d", 0, 5000), "m")
	for command, want := range map[string]int{
		"SMEMBERS many":          100_000,
		"SMEMBERS wide":          100,
		"SUNION many wide":       100_100,
		"SDIFF many wide":        100_000,
		"SINTER wide wide":       100,
		"SRANDMEMBER many 90000": 90_000,
		"KEYS 0*":                5000,
	} {
		if got := len(asSet(conn.Must(strings.Fields(command)).Strings())); got != want {
			t.Errorf("%s gave %d, want %d", command, got, want)
		}
	}
	expectError(t, conn.Do("SPOP", "many", 90_000), "max-client-replies")
	if text, popped := conn.Must("GET", "text").Text, conn.Must("SPOP", "many", 100_000).Items; len(text) != 8*mebibyte || len(popped) != 100_000 {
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

// A block cannot pause for its client, so reads past the limit are refused. Its writes still run.
func TestTheRepliesOfABlockAreLimited(t *testing.T) {
	const reads = 5000
	server := startWithLongReplies(t)
	conn := server.Dial()
	for _, read := range []string{"SMEMBERS small", "SUNION small wide", "SSCAN small 0 COUNT 5000", "GET text"} {
		conn.Write("MULTI\r\n" + strings.Repeat(read+"\r\n", reads) + "SET last v\r\nEXEC\r\n")
		for range reads + 2 {
			conn.Read()
		}
		replies := conn.Read().Items
		if expectError(t, replies[reads-1], "max-client-replies"); replies[0].IsError() || replies[reads].IsError() {
			t.Errorf("%s: the first reply is %.100s and the write's %s", read, replies[0], replies[reads])
		}
	}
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
