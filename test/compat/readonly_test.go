package compat

import (
	"strconv"
	"strings"
	"testing"

	"github.com/setstore/setstore/test/internal/servertest"
)

func connectWithUsers(t *testing.T) (ours, redis *servertest.Conn) {
	ours = servertest.Start(t,
		"--password-file", servertest.PasswordFile(t, "writer"), "--readonly-password-file", servertest.PasswordFile(t, "reader")).Dial()
	redis = servertest.StartRedis(t, "--requirepass", "writer").Dial()
	ours.Must("AUTH", "writer")
	redis.Must("AUTH", "writer")
	redis.Must(strings.Fields("ACL SETUSER readonly on >reader ~* +@all -@write -@admin +config|get"))
	return ours, redis
}

func TestTheReadonlyUserIsRefusedWhatRedisRefuses(t *testing.T) {
	ours, redis := connectWithUsers(t)
	inRedis := commandTable(redis)
	for name, entry := range commandTable(ours) {
		if name == "quit" || len(entry.Items[infoSubcommands].Items) > 0 {
			continue
		}
		cmd := strings.Split(name, "|")
		arity, _ := strconv.Atoi(entry.Items[infoArity].Text)
		for len(cmd) < max(arity, -arity) {
			cmd = append(cmd, "1")
		}
		refusal := func(conn *servertest.Conn, inBlock bool) string {
			conn.Must("RESET")
			if conn.Must("AUTH", "readonly", "reader"); inBlock {
				conn.Must("MULTI")
			}
			if got := conn.Do(cmd); got.IsError() && strings.HasPrefix(got.Text, "NOPERM") {
				return got.Text
			}
			return ""
		}
		for _, inBlock := range []bool{false, true} {
			got := refusal(ours, inBlock)
			if _, known := inRedis[name]; known {
				if want := refusal(redis, inBlock); got != want {
					t.Errorf("%s\n ours: %s\nRedis: %s", name, got, want)
				}
			} else if writes := strings.Contains(entry.String(), "+@write"); writes != (got != "") {
				t.Errorf("%s, which Redis lacks, got %q", name, got)
			}
		}
	}
}

func TestChangingUsers(t *testing.T) {
	ours, redis := connectWithUsers(t)
	for line := range strings.SplitSeq(
		"AUTH readonly writer; AUTH reader; AUTH nobody reader; SADD s a; AUTH readonly reader; SMEMBERS s; SADD s; "+
			"MULTI; SCARD s; SREM s a; EXEC; MULTI; AUTH writer; SREM s a; EXEC; SCARD s; "+
			"AUTH wrong; DEL s; RESET; SCARD s; AUTH writer; "+
			"MULTI; SADD s b; AUTH readonly reader; SADD s c; SCARD s; EXEC; DEL s; "+
			"AUTH default writer; CLIENT KILL USER nobody; CLIENT KILL USER readonly SKIPME no; DEL s", "; ") {
		if got, want := ours.Do(strings.Fields(line)), redis.Do(strings.Fields(line)); !got.Equal(want) {
			t.Fatalf("%s\n ours: %s\nRedis: %s", line, got, want)
		}
	}

	reader := servertest.Dial(t, ours.Net.RemoteAddr().String())
	reader.Must("HELLO", 3, "AUTH", "readonly", "reader")
	if info := reader.Must("CLIENT", "INFO").Text; !strings.Contains(info, " user=readonly ") {
		t.Error("CLIENT INFO gives", info)
	}
	ours.Want(":1", "CLIENT", "KILL", "USER", "readonly", "SKIPME", "no")
	reader.ReadUntilClosed()
}
