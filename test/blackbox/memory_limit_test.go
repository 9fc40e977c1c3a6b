package blackbox

import (
	"fmt"
	"strings"
	"testing"

	"github.com/setstore/setstore/test/internal/servertest"
)

const outOfMemory = "-OOM command not allowed when used memory > 'maxmemory'."

// fill adds members to a set until even one is refused, and returns how many it has added.
func fill(t *testing.T, conn *servertest.Conn, key string) int {
	t.Helper()
	added := 0
	for batch := 1000; batch > 0 && added < 10_000_000; {
		switch reply := conn.Do("SADD", key, members("%0100d", added, batch)).String(); reply {
		case fmt.Sprint(":", batch):
			added += batch
		case outOfMemory:
			batch /= 10
		default:
			t.Fatalf("SADD gave %s", reply)
		}
	}
	return added
}

func TestAtTheMemoryLimitOnlyGrowthIsRefused(t *testing.T) {
	const limit = 16 * mebibyte
	server := startPlain(t, "--max-memory", "16Mi")
	conn := server.Dial()
	conn.Must("SADD", "small", 1, 2, 3, 4)
	conn.Must("SET", "text", "v", "EX", 10_000)
	added := fill(t, conn, "large")
	if used := conn.InfoInt("used_memory"); used < limit*9/10 || used > limit*11/10 || conn.InfoInt("maxmemory") != limit {
		t.Errorf("refused at %d bytes of %d", used, conn.InfoInt("maxmemory"))
	}
	for _, command := range []string{
		"SADD new m", "SADDEX new EX 100 MEMBERS 1 m", "SET new v", "COPY large new",
		"SUNIONSTORE new large", "SINTERSTORE new large", "SDIFFSTORE new large",
	} {
		conn.Want(outOfMemory, strings.Fields(command))
	}
	conn.Must("MULTI")
	conn.Do("SREM", "small", 1)
	conn.Want(outOfMemory, "SADD", "new", "m")
	expectError(t, conn.Do("EXEC"), "EXECABORT")

	server.Restart()
	conn = server.Dial()
	if got := len(conn.Must("SUNION", "large", "small").Items); got != added+4 {
		t.Errorf("read %d members of %d", got, added+4)
	}
	conn.Want(`"v"`, "GET", "text")
	for _, command := range []string{"SREM small 1", "SPOP small", "EXPIRE small 1000", "RENAME small renamed", "DEL text"} {
		conn.Must(strings.Fields(command))
	}
	for range added / 10_000 {
		conn.Must("SPOP", "large", 5000)
	}
	expectServed(conn)
}

func TestOneCommandCannotTakeTheServerFarPastItsMemoryLimit(t *testing.T) {
	const limit = 16 * mebibyte
	conn := startPlain(t, "--max-memory", "16Mi").Dial()
	inBatches(conn, "SADD", "dense", members("%d", 0, 1_000_000))
	inBatches(conn, "SADD", "a", members("a%0100d", 0, 50_000))
	inBatches(conn, "SADD", "b", members("b%0100d", 0, 50_000))
	copies := "MULTI\r\n" + strings.Join(members("SUNIONSTORE copy%d a b", 0, 20), "\r\n") + "\r\nEXEC"
	for _, commands := range []string{"SUNIONSTORE both a b", "SADD dense text", "SMOVE a dense " + members("a%0100d", 0, 1)[0], copies} {
		conn.Write(commands + "\r\n")
		for range strings.Lines(commands) {
			conn.Read()
		}
		if used := conn.InfoInt("used_memory"); used > limit*5/4 {
			t.Fatalf("%d MiB in use after %.40q", used/mebibyte, commands)
		}
	}
}
