package command

import (
	"fmt"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/setstore/setstore/server/internal/memory"
)

type stats struct {
	commands                                          []commandStats
	hits, misses, expiredKeys, expiredMembers         int64
	errorReplies, rejectedConnections, evictedClients int64
	runTimes                                          Times
	wrongPasswords                                    int64
}

type commandStats struct {
	calls, rejected, failed int64
	time                    time.Duration
}

func (s *stats) lookedUp(found bool) {
	if found {
		s.hits++
	} else {
		s.misses++
	}
}

var infoSections = []struct {
	title string
	write func(*Engine, *infoText)
	// extra sections are left out unless asked for.
	extra bool
}{
	{title: "Server", write: (*Engine).serverInfo},
	{title: "Clients", write: (*Engine).clientsInfo},
	{title: "Memory", write: (*Engine).memoryInfo},
	{title: "Persistence", write: (*Engine).persistenceInfo},
	{title: "Stats", write: (*Engine).statsInfo},
	{title: "Replication", write: (*Engine).replicationInfo},
	{title: "CPU", write: (*Engine).cpuInfo},
	{title: "Commandstats", write: (*Engine).commandsInfo, extra: true},
	{title: "Cluster", write: (*Engine).clusterInfo},
	{title: "Keyspace", write: (*Engine).keyspaceInfo},
}

type infoText []byte

func (t *infoText) add(name string, value any) { *t = fmt.Appendf(*t, "%s:%v\r\n", name, value) }

func (t *infoText) addBytes(name string, size int64) {
	t.add(name, size)
	value, units := float64(size), "BKMGT"
	for value >= 1024 && len(units) > 1 {
		value, units = value/1024, units[1:]
	}
	if size < 1024 {
		t.add(name+"_human", fmt.Sprintf("%dB", size))
	} else {
		t.add(name+"_human", fmt.Sprintf("%.2f%c", value, units[0]))
	}
}

func (s *Session) info(args [][]byte) error {
	asked := func(name string) bool {
		return slices.ContainsFunc(args[1:], func(arg []byte) bool { return is(arg, name) })
	}
	all, usual := asked("all") || asked("everything"), len(args) == 1 || asked("default")
	var text infoText
	for _, section := range infoSections {
		if all || usual && !section.extra || asked(strings.ToLower(section.title)) {
			if len(text) > 0 {
				text = append(text, "\r\n"...)
			}
			text = fmt.Appendf(text, "# %s\r\n", section.title)
			section.write(s.Engine, &text)
		}
	}
	s.out.Verbatim(text)
	return nil
}

func (e *Engine) serverInfo(t *infoText) {
	uptime := int64(time.Since(e.started).Seconds())
	t.add("redis_version", redisVersion)
	t.add("redis_mode", "standalone")
	t.add("server_name", "setstore")
	t.add("setstore_version", e.config.Version)
	t.add("setstore_id", e.log.StoreID())
	t.add("os", runtime.GOOS+" "+runtime.GOARCH)
	t.add("arch_bits", strconv.IntSize)
	t.add("process_id", os.Getpid())
	t.add("run_id", e.runID)
	t.add("tcp_port", e.config.Port)
	t.add("server_time_usec", time.Now().UnixMicro())
	t.add("uptime_in_seconds", uptime)
	t.add("uptime_in_days", uptime/(24*60*60))
}

func (e *Engine) clientsInfo(t *infoText) {
	t.add("connected_clients", len(e.sessions))
	t.add("maxclients", e.config.MaxClients)
	t.add("blocked_clients", 0)
	t.add("tracking_clients", len(e.tracking.sessions))
}

func (e *Engine) memoryInfo(t *infoText) {
	t.addBytes("used_memory", e.keys.Bytes())
	if resident, ok := memory.Resident(); ok {
		t.addBytes("used_memory_rss", resident)
	}
	t.addBytes("maxmemory", e.config.MaxMemory)
	t.add("maxmemory_policy", "noeviction")
	t.add("mem_clients_normal", e.replies.Total.Used()+e.config.Requests.Total.Used())
}

func (e *Engine) persistenceInfo(t *infoText) {
	log := e.log.Stats()
	status := func(err error) string {
		if err != nil {
			return "err"
		}
		return "ok"
	}
	compacting := 0
	if log.Compacting {
		compacting = 1
	}
	t.add("loading", 0)
	t.add("aof_enabled", 1)
	t.add("aof_rewrite_in_progress", compacting)
	t.add("aof_last_bgrewrite_status", status(log.CompactionError))
	t.add("aof_last_write_status", status(log.DiskError))
	t.add("aof_current_size", log.SnapshotBytes+log.LogBytes)
	t.add("aof_base_size", log.SnapshotBytes)
}

func (e *Engine) statsInfo(t *infoText) {
	var calls int64
	for _, counts := range e.stats.commands {
		calls += counts.calls
	}
	t.add("total_connections_received", e.lastSessionID)
	t.add("total_commands_processed", calls)
	t.add("rejected_connections", e.stats.rejectedConnections)
	t.add("expired_keys", e.stats.expiredKeys)
	t.add("expired_subkeys", e.stats.expiredMembers)
	t.add("evicted_keys", 0)
	t.add("evicted_clients", e.stats.evictedClients)
	t.add("keyspace_hits", e.stats.hits)
	t.add("keyspace_misses", e.stats.misses)
	t.add("tracking_total_keys", len(e.tracking.readers))
	t.add("tracking_total_prefixes", e.tracking.prefixes)
	t.add("total_error_replies", e.stats.errorReplies)
	t.add("acl_access_denied_auth", e.stats.wrongPasswords)
	t.add("total_sets", e.keys.Totals().Sets)
	t.add("total_set_members", e.keys.Totals().Members)
}

func (e *Engine) replicationInfo(t *infoText) {
	_, members := e.log.Node().Describe()
	var learners, followers int
	for _, member := range members {
		switch {
		case member.ID == e.log.Identity().MemberID:
		case member.Learner:
			learners++
		case member.CaughtUp:
			followers++
		}
	}
	t.add("role", "master")
	t.add("connected_slaves", followers)
	t.add("setstore_leader", e.config.PeerAddress)
	t.add("setstore_term", e.log.Node().State().Term)
	t.add("setstore_voters", len(members)-learners)
	t.add("setstore_learners", learners)
}

func (*Engine) cpuInfo(t *infoText) {
	var usage syscall.Rusage
	if syscall.Getrusage(syscall.RUSAGE_SELF, &usage) == nil {
		t.add("used_cpu_sys", fmt.Sprintf("%.6f", time.Duration(usage.Stime.Nano()).Seconds()))
		t.add("used_cpu_user", fmt.Sprintf("%.6f", time.Duration(usage.Utime.Nano()).Seconds()))
	}
}

func (e *Engine) commandsInfo(t *infoText) {
	for _, c := range allCommands {
		if n := e.stats.commands[c.id]; n != (commandStats{}) {
			t.add("cmdstat_"+c.fullName(), fmt.Sprintf("calls=%d,usec=%d,usec_per_call=%.2f,rejected_calls=%d,failed_calls=%d",
				n.calls, n.time.Microseconds(), float64(n.time)/float64(time.Microsecond)/float64(max(n.calls, 1)), n.rejected, n.failed))
		}
	}
}

func (*Engine) clusterInfo(t *infoText) { t.add("cluster_enabled", 0) }

func (e *Engine) keyspaceInfo(t *infoText) {
	if keys := e.keys.Totals().Keys; keys > 0 {
		expiring, mean := e.keys.Deadlines()
		t.add("db0", fmt.Sprintf("keys=%d,expires=%d,avg_ttl=%d", keys, expiring, max(mean-e.now, 0)))
	}
}
