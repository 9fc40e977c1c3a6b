package compat

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/setstore/setstore/test/internal/servertest"
)

func TestInfoCountsAsRedisDoes(t *testing.T) {
	r := newRig(t)
	client := r.connect("client", 2)
	for _, line := range []string{
		"SADD s a b", "SADD s", "SET text v EX 100000", "SADD text m", "SCARD s", "SCARD none", "GET text", "GET none",
		"EXISTS s none", "TYPE s", "TTL s", "TTL none", "STRLEN text",
		"SINTER s none", "NOSUCH", "MULTI", "SADD t a", "EXEC", "CLIENT GETNAME", "SET brief v PX 1",
	} {
		client.run(strings.Fields(line)...)
	}
	time.Sleep(2 * time.Millisecond)
	client.run("GET", "brief")

	timings := regexp.MustCompile(`(usec|usec_per_call|avg_ttl)=[\d.]+`)
	for _, field := range []string{
		"total_commands_processed", "total_connections_received", "connected_clients", "keyspace_hits", "keyspace_misses",
		"expired_keys", "evicted_keys", "db0", "role", "redis_mode", "loading", "cluster_enabled", "maxmemory_policy",
		"cmdstat_sadd", "cmdstat_exec", "cmdstat_client|getname",
	} {
		if ours, redis := client.toOurs.Info(field), client.toRedis.Info(field); timings.ReplaceAllString(ours, "$1") != timings.ReplaceAllString(redis, "$1") {
			t.Errorf("%s is %s, and %s in Redis", field, ours, redis)
		}
	}
}

func TestInfoDescribesTheProcess(t *testing.T) {
	server := servertest.Start(t)
	conn := server.Dial()
	if pid, port := conn.InfoInt("process_id"), conn.Info("tcp_port"); pid != server.PID() || port != server.Port() {
		t.Errorf("process %d on port %s, want %d on %s", pid, port, server.PID(), server.Port())
	}
	before := conn.InfoInt("used_memory")
	conn.Must("SADD", "s", servertest.Members("%01000d", 0, 1000))
	const least, most = 1_000_000, 1_500_000
	if grown, usage := conn.InfoInt("used_memory")-before, conn.Int("MEMORY", "USAGE", "s"); min(grown, usage) < least || max(grown, usage) > most {
		t.Errorf("a megabyte of members adds %d to used_memory, and its MEMORY USAGE is %d", grown, usage)
	}
	earliest := time.Now().Unix()
	if now := int64(number(conn.Must("TIME").Items[0].Text)); now < earliest || now > time.Now().Unix() {
		t.Errorf("TIME is %d at %d", now, earliest)
	}
	runID := conn.Info("run_id")
	if server.Restart(); len(runID) != 40 || server.Dial().Info("run_id") == runID {
		t.Errorf("run_id %q must have 40 characters and change with a restart", runID)
	}
}

func clientFields(line string) map[string]string {
	fields := map[string]string{}
	for _, field := range strings.Fields(strings.TrimPrefix(line, "txt:")) {
		name, value, _ := strings.Cut(field, "=")
		fields[name] = value
	}
	return fields
}

func TestClientInfo(t *testing.T) {
	forEachProtocol(t, func(t *testing.T, protocol int) {
		p := newRig(t).connect("client", protocol)
		p.run("CLIENT", "SETNAME", "app")
		p.toOurs.Want("+OK", "CLIENT", "SETINFO", "LIB-NAME", "library")
		ours, redis := p.toOurs.Must("CLIENT", "INFO"), p.toRedis.Must("CLIENT", "INFO")
		got, theirs := clientFields(ours.Text), clientFields(redis.Text)
		want := map[string]string{
			"id": p.toOurs.Must("CLIENT", "ID").Text, "addr": p.toOurs.Net.LocalAddr().String(), "laddr": p.ours.Addr, "lib-name": "library",
		}
		for _, name := range []string{"name", "flags", "db", "multi", "cmd", "user", "resp"} {
			want[name] = theirs[name]
		}
		maps.DeleteFunc(got, func(name, _ string) bool { return want[name] == "" })
		if ours.Kind != redis.Kind || !maps.Equal(got, want) {
			t.Errorf("got %s, want the fields %v", ours, want)
		}
	})
}

func TestClientListAndKill(t *testing.T) {
	server := servertest.Start(t)
	admin := server.Dial()
	for _, c := range []struct{ filter, want string }{{"ID {id}", ":1"}, {"ADDR {addr}", ":1"}, {"{addr}", "+OK"}, {"TYPE normal", ":1"}, {"USER default", ":1"}} {
		victim := server.Dial()
		id, addr := victim.Must("CLIENT", "ID").Text, victim.Net.LocalAddr().String()
		if all, one := admin.Must("CLIENT", "LIST").Text, admin.Must("CLIENT", "LIST", "ID", id).Text; strings.Count(all, "\n") != 2 || clientFields(one)["addr"] != addr {
			t.Fatalf("CLIENT LIST gave:\n%s\nand for %s:\n%s", all, id, one)
		}
		admin.Want(c.want, "CLIENT", "KILL", strings.Fields(strings.NewReplacer("{id}", id, "{addr}", addr).Replace(c.filter)))
		victim.ReadUntilClosed()
	}
	admin.Write(servertest.Encode("CLIENT", "KILL", "ID", admin.Int("CLIENT", "ID"), "SKIPME", "no") + "PING\r\n")
	if got := fmt.Sprint(admin.ReadUntilClosed()); got != "[:1]" {
		t.Errorf("a client that killed itself got %s", got)
	}
}

func TestSlowlogEntries(t *testing.T) {
	p := newRig(t).connect("client", 2)
	p.run("CLIENT", "SETNAME", "app")
	p.toRedis.Must("CONFIG", "SET", "slowlog-log-slower-than", 0)
	for size := 10_000; !strings.Contains(p.toOurs.Must("SLOWLOG", "GET", 1).String(), "SADD") && size < 2_000_000; size *= 2 {
		p.run(slices.Concat(command{"SADD", fmt.Sprint(size), strings.Repeat("m", 200)}, servertest.Members("user:%d", 0, size))...)
	}
	const arguments, address, name = 3, 4, 5
	ours, redis := p.toOurs.Must("SLOWLOG", "GET", 1).Items, p.toRedis.Must("SLOWLOG", "GET", 1).Items
	if len(ours) != 1 || !sameShape(ours[0], redis[0]) || p.toOurs.Int("SLOWLOG", "LEN") == 0 {
		t.Fatalf(" ours: %s\nRedis: %s", ours, redis)
	}
	got, want := ours[0].Items, redis[0].Items
	if !got[arguments].Equal(want[arguments]) || !got[name].Equal(want[name]) || got[address].Text != p.toOurs.Net.LocalAddr().String() {
		t.Errorf(" ours: %s\nRedis: %s", got, want)
	}
}
