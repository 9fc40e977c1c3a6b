package blackbox

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/setstore/setstore/test/internal/servertest"
)

// announce is the start of an SADD whose member is yet to come.
func announce(size int) string { return fmt.Sprintf("*3\r\n$4\r\nSADD\r\n$1\r\ns\r\n$%d\r\n", size) }

func TestALargeRequestIsRefusedFromItsLength(t *testing.T) {
	for name, c := range map[string]struct {
		flags []string
		limit int
	}{
		"by default":        {nil, 64 * mebibyte},
		"by its flag":       {[]string{"--max-request-size", "1Mi"}, mebibyte},
		"with small memory": {[]string{"--max-memory", "32Mi"}, 2 * mebibyte},
	} {
		t.Run(name, func(t *testing.T) {
			server := startPlain(t, c.flags...)
			for _, start := range []string{announce(c.limit), fmt.Sprintf("*%d\r\n", c.limit/20)} {
				conn := server.Dial()
				conn.Write(start)
				expectRefusal(t, conn, "max-request-size")
			}
			// A client that sends it all before it reads gets the error too.
			conn := server.Dial()
			_ = conn.TryWrite(announce(c.limit) + strings.Repeat("m", c.limit)) // The server may close first.
			expectRefusal(t, conn, "max-request-size")
			expectPeakBelow(t, server, 48*mebibyte)
			server.Dial().Want(":0", "SISMEMBER", "s", strings.Repeat("m", c.limit-kibibyte))
		})
	}
}

func TestAnAnnouncedRequestTakesNoMemory(t *testing.T) {
	server := startPlain(t)
	for range 100 {
		conn := server.Dial()
		conn.Write("PING\r\n" + announce(60*mebibyte) + "m")
		conn.Read()
	}
	server.Dial().Want(":1", "SADD", "s", strings.Repeat("m", mebibyte))
	expectPeakBelow(t, server, 48*mebibyte)
}

func TestALargeBlockIsAborted(t *testing.T) {
	conn := servertest.Start(t, "--max-request-size", "64Ki").Dial()
	member := strings.Repeat("m", 25*kibibyte)
	for range 3 {
		conn.Must("MULTI")
		conn.Want("+QUEUED", "SADD", "a", member)
		conn.Want("+QUEUED", "SADD", "b", member)
		expectError(t, conn.Do("SADD", "c", member), "max-request-size")
		expectError(t, conn.Do("EXEC"), "EXECABORT")
	}
	conn.Want(":0", "DBSIZE")
}

func TestALongInlineCommandIsRefused(t *testing.T) {
	for limit, flags := range map[int][]string{64 * kibibyte: nil, kibibyte: {"--max-inline-size", "1Ki"}} {
		conn := servertest.Start(t, flags...).Dial()
		line := "SADD s " + strings.Repeat("m", limit-len("SADD s "))
		conn.Write(line + "\r\n" + line + "mm")
		if replies := expectRefusal(t, conn, "max-inline-size"); len(replies) != 1 || replies[0].String() != ":1" {
			t.Errorf("a line at the limit got %s", replies)
		}
	}
}

func TestRequestsAreSmallBeforeAUTH(t *testing.T) {
	for limit, flags := range map[int][]string{16 * kibibyte: nil, kibibyte: {"--max-preauth-size", "1Ki"}} {
		server := startWithPassword(t, flags...)
		login := encode("AUTH", password)
		for _, start := range []string{announce(limit), "*1000\r\n", strings.Repeat("m", limit+2), login + "RESET\r\n" + announce(limit)} {
			conn := server.Dial()
			conn.Write(start)
			expectRefusal(t, conn, "max-preauth-size")
		}
		conn := server.Dial()
		expectError(t, conn.Do("ECHO", strings.Repeat("m", limit-100)), "NOAUTH")
		conn.Write(login + encode("SADD", "s", strings.Repeat("m", 2*limit)))
		if got := conn.Read().String() + conn.Read().String(); got != "+OK:1" {
			t.Errorf("a large request right behind AUTH got %s", got)
		}
	}
}

func TestUnfinishedRequestsShareALimit(t *testing.T) {
	server := servertest.Start(t, "--max-request-size", "1Mi", "--max-total-requests", "4Mi")
	body := strings.Repeat("m", 900*kibibyte)
	refusals := make(chan servertest.Reply, 10)
	var hoarders []*servertest.Conn
	for range cap(refusals) {
		conn := server.Dial()
		_ = conn.TryWrite(announce(len(body)+1) + body) // The server may close first.
		hoarders = append(hoarders, conn)
		go func() {
			reply, _ := conn.TryRead() // An empty reply fails the test as well.
			refusals <- reply
		}()
	}
	for range cap(refusals) - 4 {
		expectError(t, <-refusals, "max-total-requests")
	}
	expectServed(server.Dial())
	for _, conn := range hoarders {
		conn.Close()
	}
	servertest.Eventually(t, "a large request fits again", func() bool { return !server.Dial().Do("SADD", "s", body).IsError() })
}

func TestConnectionsAreLimited(t *testing.T) {
	for limit, flags := range map[int][]string{10_000: nil, 3: {"--max-clients", "3"}} {
		t.Run(fmt.Sprint(limit), func(t *testing.T) {
			server := startPlain(t, flags...)
			var last *servertest.Conn
			for range limit {
				last = server.Dial()
				last.Want("+PONG", "PING")
			}
			refused := server.Dial()
			refused.Write("PING\r\n")
			expectRefusal(t, refused, "max-clients")
			if clients, rejected := last.InfoInt("connected_clients"), last.InfoInt("rejected_connections"); clients != limit || rejected != 1 {
				t.Errorf("INFO has %d connected and %d rejected", clients, rejected)
			}
			last.Close()
			servertest.Eventually(t, "there is room again", func() bool { return server.Dial().Do("PING").Text == "PONG" })
		})
	}
}

// A server that parsed the request again for each of its last bytes would compute for many seconds.
func TestARequestThatArrivesAByteAtATime(t *testing.T) {
	server := startPlain(t)
	slow, bystander := server.Dial(), server.Dial()
	request := encode("SADD", "s", slices.Repeat([]string{"m"}, 1_000_000))
	rest := len(request) - 3000
	slow.Write(request[:rest])
	for ; rest < len(request)-1; rest++ {
		slow.Write(request[rest : rest+1])
		bystander.Want(":0", "SCARD", "s")
	}
	if spent := processorTime(t, server); spent > 4*time.Second {
		t.Errorf("the server computed for %v", spent)
	}
	slow.Write(request[rest:])
	if got := slow.Read().String(); got != ":1" {
		t.Errorf("got %s", got)
	}
}

// A matcher that tried every split would never answer.
func TestAGlobWithManyStars(t *testing.T) {
	conn := servertest.Start(t).Dial()
	name, pattern := strings.Repeat("a", 10_000), strings.Repeat("a*", 50)+"b"
	conn.Must("SADD", name, name)
	conn.Want("*[]", "KEYS", pattern)
	conn.Want(`*["0" *[]]`, "SCAN", 0, "MATCH", pattern)
	conn.Want(`*["0" *[]]`, "SSCAN", name, 0, "MATCH", pattern)
}
