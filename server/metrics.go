package server

import (
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/setstore/setstore/server/admin"
	"github.com/setstore/setstore/server/internal/command"
	"github.com/setstore/setstore/server/internal/journal"
)

const metricPrefix = "setstore_"

// metricsHandler needs no credentials, so no label may hold anything that a client has sent.
func (s *server) metricsHandler() http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collector{s}, collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	// A compressor would take more memory than an idle server has to spare.
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{DisableCompression: true, MaxRequestsInFlight: 8})
}

// collector reads the counters that the server keeps anyway, so commands never call the library.
type collector struct{ *server }

// Describe names nothing, since what there is to tell depends on the phase.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(metrics chan<- prometheus.Metric) {
	out := samples(metrics)
	out.gauge("info", "Always 1.", 1, "version", c.version)
	out.flag("ready", "Whether /readyz answers 200.", c.unready() == "")
	for use, source := range map[string]*certificates{"client": c.clientCertificates, "internal": c.internalCertificates} {
		if source.dir == "" {
			continue
		}
		if current, err := source.current(); err == nil {
			out.gauge("certificate_expiry_timestamp_seconds", "When the certificate expires.", current.own.Leaf.NotAfter.Unix(), "use", use)
		}
	}
	if _, st := c.current(); st != nil {
		figures := st.engine.Metrics()
		out.commands(figures)
		out.clients(figures, c.maxClients)
		out.data(figures, c.maxMemory)
		out.journal(figures.Journal, st.journal.Metrics(), st.group())
	}
}

// samples takes a metric's name without its prefix, and its labels as pairs of name and value.
type samples chan<- prometheus.Metric

func (out samples) commands(m command.Metrics) {
	for _, c := range m.Commands {
		out.counter("commands_total", "Commands that ran.", c.Calls, "command", c.Name)
		out.counter("command_errors_total", "Commands that were refused or failed.", c.Errors, "command", c.Name)
		out.add(prometheus.CounterValue, "command_seconds_total", "Time that commands ran for.", c.Time.Seconds(), "command", c.Name)
	}
	out.histogram("command_duration_seconds", "How long a command ran.", command.TimeBounds[:], m.RunTimes.Counts[:], m.RunTimes.Sum)
	out.histogram("commit_wait_seconds", "The longest that a reply waited for each commit.",
		command.TimeBounds[:], m.CommitWaits.Counts[:], m.CommitWaits.Sum)
}

func (out samples) clients(m command.Metrics, limit int) {
	out.gauge("clients", "Open client connections.", m.Clients)
	out.gauge("clients_limit", "The value of --max-clients.", int64(limit))
	out.counter("clients_rejected_total", "Connections that were refused at that limit.", m.RejectedConnections)
	out.counter("clients_evicted_total", "Clients that were closed for their unread replies.", m.EvictedClients)
	out.counter("wrong_passwords_total", "Attempts to log in that failed.", m.WrongPasswords)
}

func (out samples) data(m command.Metrics, limit byteSize) {
	out.gauge("memory_used_bytes", "The size of the data.", m.DataBytes)
	if limit > 0 {
		out.gauge("memory_limit_bytes", "The size of the data at which growth is refused.", int64(limit))
	}
	out.gauge("keys", "Keys of every type.", m.Keys)
	out.gauge("sets", "Sets.", m.Sets)
	out.gauge("set_members", "The sum of the sets' cardinalities.", m.Members)
	out.counter("expired_keys_total", "Keys that expired.", m.ExpiredKeys)
	out.counter("expired_set_members_total", "Members of sets that expired.", m.ExpiredMembers)
}

func (out samples) journal(files journal.Stats, m journal.Metrics, group *admin.Group) {
	out.histogram("fsync_duration_seconds", "How long a write of the log took, with its fsync.", journal.SyncBounds[:], m.SyncCounts[:], m.SyncTime)
	out.gauge("journal_bytes", "The size of the log and of the snapshot that it starts with.", files.LogBytes+files.SnapshotBytes)
	out.flag("volume_full", "Whether writes are refused for lack of space.", files.DiskError != nil)
	out.flag("has_leader", "Whether this member is in touch with a leader.", group.Leader != "")
	out.flag("is_leader", "Whether this member leads.", group.Leader == group.Self)
	out.counter("leader_changes_total", "Changes of leader that this member has seen.", int64(m.LeaderChanges))
	// A member that is being replaced shares its address with its successor.
	lags := map[string]uint64{}
	for _, member := range group.Members {
		if group.Leader == group.Self && member.ID != group.Self {
			lags[member.Address] = max(lags[member.Address], member.Lag)
		}
	}
	for address, lag := range lags {
		out.gauge("peer_lag_entries", "Entries that were committed a second ago and that a member has not applied.", int64(lag), "peer", address)
	}
}

func (out samples) gauge(name, help string, value int64, labels ...string) {
	out.add(prometheus.GaugeValue, name, help, float64(value), labels...)
}

func (out samples) counter(name, help string, value int64, labels ...string) {
	out.add(prometheus.CounterValue, name, help, float64(value), labels...)
}

func (out samples) flag(name, help string, set bool) {
	var value int64
	if set {
		value = 1
	}
	out.gauge(name, help, value)
}

func (out samples) add(kind prometheus.ValueType, name, help string, value float64, labels ...string) {
	var names, values []string
	for pair := range slices.Chunk(labels, 2) {
		names, values = append(names, pair[0]), append(values, strings.ToValidUTF8(pair[1], "?"))
	}
	out <- prometheus.MustNewConstMetric(prometheus.NewDesc(metricPrefix+name, help, names, nil), kind, value, values...)
}

// histogram takes a count for each bound, and one for what is beyond them.
func (out samples) histogram(name, help string, bounds []time.Duration, counts []uint64, sum time.Duration) {
	buckets := make(map[float64]uint64, len(bounds))
	var total uint64
	for i, bound := range bounds {
		total += counts[i]
		buckets[bound.Seconds()] = total
	}
	out <- prometheus.MustNewConstHistogram(prometheus.NewDesc(metricPrefix+name, help, nil, nil), total+counts[len(bounds)], sum.Seconds(), buckets)
}
