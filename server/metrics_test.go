package server

import (
	"bytes"
	"io"
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil/promlint"

	"github.com/setstore/setstore/server/admin"
	"github.com/setstore/setstore/server/internal/disk/disktest"
)

// scrape returns each series by its name and labels.
func (r *running) scrape() map[string]float64 {
	r.t.Helper()
	response := get(http.Get("http://" + r.address("health") + admin.PathMetrics))(r.t)
	defer func() { _ = response.Body.Close() }()
	text := get(io.ReadAll(response.Body))(r.t)
	if problems := get(promlint.New(bytes.NewReader(text)).Lint())(r.t); len(problems) > 0 {
		r.t.Error("the metrics break conventions:", problems)
	}
	series := map[string]float64{}
	for line := range strings.Lines(string(text)) {
		if fields := strings.Fields(line); fields[0] != "#" {
			series[strings.TrimPrefix(fields[0], metricPrefix)] = get(strconv.ParseFloat(fields[1], 64))(r.t)
		}
	}
	return series
}

func wantSeries(t *testing.T, got, want map[string]float64) {
	t.Helper()
	for name, value := range want {
		if found, ok := got[name]; !ok || found != value {
			t.Errorf("%s is %v (present: %v), want %v", name, found, ok, value)
		}
	}
}

func TestMetricsCountWhatClientsDoAndNameNoKey(t *testing.T) {
	acme := newTenant(t, "private")
	server := acme.start("--max-memory", "4Mi", "--max-clients", "7")
	c := server.dial()
	c.send("AUTH private-guess", "AUTH private", "CLIENT SETNAME private", "SADD private:a 1 2 3", "SADD private:b private", "SET private:c v",
		"SADD private:c m", "SADD", "private-command", "CLIENT private", "ECHO done")
	c.readThrough("done\r\n")

	got := server.scrape()
	wantSeries(t, got, map[string]float64{
		`info{version="test"}`: 1, "ready": 1, "is_leader": 1, "has_leader": 1, "volume_full": 0,
		`commands_total{command="sadd"}`: 3, `command_errors_total{command="sadd"}`: 2, `commands_total{command="client|setname"}`: 1,
		"command_duration_seconds_count": 8, `command_duration_seconds_bucket{le="+Inf"}`: 8,
		"keys": 3, "sets": 2, "set_members": 4, "clients": 1, "clients_limit": 7, "wrong_passwords_total": 1,
		"memory_limit_bytes": 4 * mebi, "memory_used_bytes": float64(get(server.admin().Status(ctx))(t).MemoryBytes),
		`certificate_expiry_timestamp_seconds{use="client"}`: float64(acme.public.Leaf.NotAfter.Unix()),
	})
	for name := range got {
		if strings.Contains(name, "private") {
			t.Error("a client's words are in", name)
		}
	}
}

func TestMetricsShowASlowDisk(t *testing.T) {
	const stall = 30 * time.Millisecond
	d := disktest.New()
	server := start(t, d)
	c := server.dial()
	// What is stalled may be another file's fsync, so it can take several tries.
	eventually(t, "both histograms show the stall", func() bool {
		c.send("DBSIZE")
		c.readThrough("\r\n")
		before := server.scrape()
		begun, resume := stallSyncs(t, d)
		c.send("SADD s " + time.Now().Format(time.RFC3339Nano))
		eventually(t, "the write is being synced", begun)
		wantSeries(t, server.scrape(), map[string]float64{"ready": 1})
		time.Sleep(stall)
		resume()
		c.readThrough(":1\r\n")
		after := server.scrape()
		shows := func(name string) bool {
			growth := func(suffix string) float64 { return after[name+suffix] - before[name+suffix] }
			return growth("_sum") >= stall.Seconds() && growth("_count") > growth(`_bucket{le="0.025"}`)
		}
		return shows("commit_wait_seconds") && shows("fsync_duration_seconds")
	})
}

func TestMetricsWithoutAStore(t *testing.T) {
	got := startEmpty(t, disktest.New()).scrape()
	wantSeries(t, got, map[string]float64{"ready": 0})
	if _, found := got["sets"]; found {
		t.Error("a server without a store counts its sets")
	}
}

func TestMetricsShowAMemberThatFallsBehind(t *testing.T) {
	t.Parallel()
	acme := newTenant(t, "secret")
	first := acme.start()
	members := []*running{first, acme.start("--join", first.address("peer")), acme.start("--join", first.address("peer"))}
	for _, member := range members {
		eventually(t, "the member is ready", func() bool { return member.scrape()["ready"] == 1 })
	}
	must(t, first.stop())
	lag := `peer_lag_entries{peer="` + first.address("peer") + `"}`
	eventually(t, "the new leader reports the lag, and only it does", func() bool {
		_ = tryOnce(acme.as(members[1], "default", "secret"), "SADD", "s", time.Now().UnixNano())
		leader, follower := members[1].scrape(), members[2].scrape()
		if leader["is_leader"] == 0 {
			leader, follower = follower, leader
		}
		_, alsoReported := follower[lag]
		return leader[lag] > 0 && leader["leader_changes_total"] > 0 && follower["is_leader"] == 0 && follower["has_leader"] == 1 && !alsoReported
	})
}
