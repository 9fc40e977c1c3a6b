//go:build !race

package server

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/setstore/setstore/server/internal/disk"
)

// The race detector allocates by itself, so this test runs only without it.
func TestHotCommandsAllocateNothing(t *testing.T) {
	const rounds = 200
	server := start(t, disk.OS{}, "--data-dir", t.TempDir(), "--durability", "async")
	for name, format := range map[string]string{"integers": "%d", "scattered": "%d000000000123", "strings": "member-%d"} {
		for _, size := range []int{10, 20_000} {
			key, members := fmt.Sprint(name, size), make([]any, size)
			for i := range members {
				members[i] = fmt.Sprintf(format, i+1)
			}
			must(t, server.client().SAdd(ctx, key, members...).Err())
			member := members[size/2].(string)
			request := []byte(strings.Repeat(
				frame("SREM", key, member)+frame("SISMEMBER", key, member)+frame("SADD", key, member)+frame("SISMEMBER", key, member)+
					frame("SADD", "popped", "7")+frame("SPOP", "popped"), rounds))
			want := strings.Repeat(":1\r\n:0\r\n:1\r\n:1\r\n:1\r\n$1\r\n7\r\n", rounds)
			c, reply := server.dial(), make([]byte, len(want))
			// What is left is Raft's, for each batch, and the key table's, for the key that comes and goes.
			perCommand := testing.AllocsPerRun(20, func() {
				_, _ = c.conn.Write(request)
				_, _ = io.ReadFull(c.conn, reply)
			}) / (6 * rounds)
			if string(reply) != want || perCommand > 0.05 {
				t.Errorf("%s: %.3f allocations a command, replies %.40q", key, perCommand, reply)
			}
		}
	}
}

func TestPoppingFromALargeSetAllocatesNothing(t *testing.T) {
	const size, rounds = 50_000, 200
	server := start(t, disk.OS{}, "--data-dir", t.TempDir(), "--durability", "async")
	for key, format := range map[string]string{"integers": "1%05d", "scattered": "1%05d000000000123", "strings": "member-%05d"} {
		members := make([]any, size)
		for i := range members {
			members[i] = fmt.Sprintf(format, i)
		}
		for some := range slices.Chunk(members, 1000) {
			must(t, server.client().SAdd(ctx, key, some...).Err())
		}
		width := len(members[0].(string))
		header := fmt.Sprintf("$%d\r\n", width)
		request := []byte(strings.Repeat(frame("SPOP", key), rounds))
		c, reply := server.dial(), make([]byte, rounds*(len(header)+width+2))
		perCommand := testing.AllocsPerRun(20, func() {
			_, _ = c.conn.Write(request)
			_, _ = io.ReadFull(c.conn, reply)
		}) / rounds
		if strings.Count(string(reply), header) != rounds || perCommand > 0.05 {
			t.Errorf("%s: %.3f allocations a command, replies %.40q", key, perCommand, reply)
		}
	}
}

func frame(args ...string) string {
	text := fmt.Sprintf("*%d\r\n", len(args))
	for _, arg := range args {
		text += fmt.Sprintf("$%d\r\n%s\r\n", len(arg), arg)
	}
	return text
}
