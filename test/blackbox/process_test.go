package blackbox

import (
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/setstore/setstore/test/internal/servertest"
)

// After a drain, the data is exactly what the replies said: nothing acknowledged is lost, and nothing ran unanswered.
func TestSIGTERMAnswersWhatItHasRun(t *testing.T) {
	for _, durability := range []string{"sync", "async"} {
		t.Run(durability, func(t *testing.T) {
			server := servertest.Start(t, "--durability", durability)
			idle, unfinished, inBlock := server.Dial(), server.Dial(), server.Dial()
			unfinished.Write("*3\r\n$4\r\nSADD\r\n")
			inBlock.Must("MULTI")
			inBlock.Must("SADD", "queued", "m")

			var acknowledged atomic.Int64
			var writers sync.WaitGroup
			for _, prefix := range []string{"a", "b", "c", "d"} {
				conn := server.Dial()
				writers.Go(func() {
					for n := 0; conn.TryWrite(encode("SADD", "s", members(prefix+"%d", n, 1))) == nil; n++ {
						continue
					}
				})
				writers.Go(func() {
					defer conn.Close()
					for reply, err := conn.TryRead(); err == nil; reply, err = conn.TryRead() {
						if reply.Kind == ':' {
							acknowledged.Add(1)
						}
					}
				})
			}
			servertest.Eventually(t, "writes flow", func() bool { return acknowledged.Load() > 2000 })
			server.Stop()
			writers.Wait()
			if replies := idle.ReadUntilClosed(); len(replies) > 0 {
				t.Errorf("an idle client got %s", replies)
			}

			server.Restart()
			conn := server.Dial()
			if found := conn.Int("SCARD", "s"); found != int(acknowledged.Load()) {
				t.Errorf("found %d members of %d acknowledged", found, acknowledged.Load())
			}
			conn.Want(":0", "EXISTS", "queued")
		})
	}
}

func TestSIGTERMFinishesALongReply(t *testing.T) {
	server := startPlain(t)
	conn := server.Dial()
	conn.Must("SADD", "s", strings.Repeat("m", kibibyte))
	conn.Write(encode("SRANDMEMBER", "s", -30_000))
	awaitReply(t, conn)
	server.Signal(syscall.SIGTERM)
	if got := len(conn.Read().Items); got != 30_000 || server.Wait() != 0 {
		t.Errorf("got %d members; the server said:\n%s", got, server.Output())
	}
}

func TestAClientThatNeverReadsCannotHoldUpSIGTERM(t *testing.T) {
	server := servertest.Start(t, "--drain-timeout", "200ms")
	conn := server.Dial()
	conn.Must("SADD", "s", strings.Repeat("m", kibibyte))
	conn.Write(encode("SRANDMEMBER", "s", -2_000_000_000))
	awaitReply(t, conn)
	server.Restart()
	server.Dial().Want(":1", "SCARD", "s")
}

func TestABadFrameEndsThatConnectionAlone(t *testing.T) {
	server := servertest.Start(t)
	bystander := server.Dial()
	for _, frame := range []string{
		"*1\r\n$9223372036854775807\r\nx",
		"*9223372036854775807\r\n",
		"*1\r\n$-9223372036854775808\r\n",
		"*1\r\n$4\r\nPINGxx",
		"*1\n$4\nPING\n",
		"*" + strings.Repeat("1", 10_000),
		"*2\r\n$4\r\nECHO\r\n%1\r\n",
		"SADD s \"open\r\n",
	} {
		conn := server.Dial()
		conn.Write(encode("SADD", "before", frame) + frame + encode("SADD", "after", "m"))
		if replies := expectRefusal(t, conn, "ERR Protocol error"); len(replies) != 1 || replies[0].String() != ":1" {
			t.Errorf("%.40q: the replies before the error are %s", frame, replies)
		}
		expectServed(bystander)
	}
	bystander.Want(":0", "EXISTS", "after")
}

func TestBadFlagsAreNamed(t *testing.T) {
	for _, flags := range [][]string{
		{"--durability", "never"},
		{"--max-memory", "lots"},
		{"--max-memory", "-1"},
		{"--max-clients", "0"},
		{"--max-request-size", "0"},
		{"--no-such-flag"},
	} {
		expectFailure(t, servertest.Launch(t, servertest.Binary(t), t.TempDir(), flags...), 2, flags[0][2:])
	}
}
