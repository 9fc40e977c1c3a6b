package clients

import (
	"io"
	"net/http"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/setstore/setstore/test/internal/servertest"
)

func redisCLI(t *testing.T, server *servertest.Server, input string, args ...string) string {
	t.Helper()
	cmd := exec.Command(servertest.Tool(t, "redis-cli", "redis-tools"), append([]string{"--no-auth-warning", "-u", uri(server)}, args...)...)
	cmd.Stdin = strings.NewReader(input)
	return run(t, cmd)
}

func expectMatches(t *testing.T, output string, patterns ...string) {
	t.Helper()
	for _, pattern := range patterns {
		if !regexp.MustCompile("(?m)" + pattern).MatchString(output) {
			t.Fatalf("no %q in:\n%s", pattern, output)
		}
	}
}

func TestRedisCLI(t *testing.T) {
	server, _ := start(t)
	keys := servertest.Members("key:%03d", 0, 300)
	var load strings.Builder
	for _, key := range keys {
		load.WriteString("SADD " + key + " a b\r\n")
	}
	load.WriteString(servertest.Encode("SADD", "large", servertest.Members("m%d", 0, 5000)))
	expectMatches(t, redisCLI(t, server, load.String(), "--pipe"), "errors: 0, replies: 301")

	found := strings.Fields(redisCLI(t, server, "", "--scan", "--pattern", "key:*"))
	if slices.Sort(found); !slices.Equal(slices.Compact(found), keys) {
		t.Errorf("--scan found %q", found)
	}
	expectMatches(t, redisCLI(t, server, "", "--memkeys"), `Biggest +set found '"large"' has \d{5,} bytes`)
	expectMatches(t, redisCLI(t, server, "", "--bigkeys"), `Biggest +set found '"large"' has 5000 members`, "301 sets with 5600 members")
	expectMatches(t, redisCLI(t, server, "", "-3", "--no-raw", "SMEMBERS", "key:000"), `^2~ "[ab]"$`)
	expectMatches(t, redisCLI(t, server, "help sadd\n"), `SADD.*key member \[member \.\.\.\]`)
}

func TestRedisCLISizesStringsToo(t *testing.T) {
	server, conn := start(t)
	conn.Must("SET", "text", "12345678")
	expectMatches(t, redisCLI(t, server, "", "--bigkeys"), `Biggest +string found '"text"' has 8 bytes`)
}

func TestRedisBenchmark(t *testing.T) {
	server, conn := start(t)
	output := run(t, exec.Command(servertest.Tool(t, "redis-benchmark", "redis-tools"),
		"-h", "127.0.0.1", "-p", server.Port(), "-a", password, "-t", "ping,sadd,spop", "-n", "2000"))
	expectMatches(t, output, "== PING_INLINE ==", "== SADD ==", "== SPOP ==")
	if regexp.MustCompile(`(?i)warn|error|fail`).MatchString(output) {
		t.Errorf("redis-benchmark complains:\n%s", output)
	}
	expectMatches(t, conn.Info("cmdstat_spop"), "^calls=2000,")
}

func TestRedisExporter(t *testing.T) {
	server, conn := start(t)
	conn.Must("SADD", "vip", "a", "b", "c")
	conn.Must("SET", "text", "v", "EX", 1000)
	addr := servertest.FreeAddress(t)
	exporter := servertest.Spawn(t, exec.Command(servertest.Tool(t, "prometheus-redis-exporter", "prometheus-redis-exporter"),
		"-redis.addr", "redis://"+server.Addr, "-redis.password", password, "-web.listen-address", addr, "-check-single-keys", "vip"))
	var metrics []byte
	servertest.Eventually(t, "the exporter answers", func() bool {
		response, err := http.Get("http://" + addr + "/metrics")
		if err != nil {
			return exporter.Exited()
		}
		defer func() { _ = response.Body.Close() }()
		metrics, err = io.ReadAll(response.Body)
		return err == nil
	})
	expectMatches(t, exporter.Output()+string(metrics),
		`^redis_up 1$`,
		`^redis_exporter_last_scrape_error\{err=""\} 0$`,
		`^redis_db_keys\{db="db0"\} 2$`,
		`^redis_db_keys_expiring\{db="db0"\} 1$`,
		`^redis_commands_total\{cmd="sadd"\} 1$`,
		`^redis_connected_clients 2$`,
		`^redis_memory_used_bytes [1-9]`,
		`^redis_key_size\{db="db0",key="vip"\} 3$`,
	)
	for line := range strings.Lines(exporter.Output()) {
		if strings.Contains(line, "level=error") && !strings.Contains(line, "LOGGED ONCE ONLY: cmd LATENCY") {
			t.Errorf("the exporter complains: %s", line)
		}
	}
}
