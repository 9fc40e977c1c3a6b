package server

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"strings"
	"time"
)

const (
	kibi = 1 << 10
	mebi = 1 << 20
	// largestRequest keeps the effects of any request within one record of the log.
	largestRequest = 1 << 30
)

type options struct {
	groupOptions
	listen, tlsListen, healthListen, adminListen string
	dataDir, tlsDir, clientTLSDir                string
	passwords                                    *passwords
	async, awaitBootstrap                        bool
	showVersion                                  bool
	drainTimeout                                 time.Duration

	maxClients, maxTLSClients                           int
	maxMemory, compactAfter                             byteSize
	maxRequest, maxInline, maxPreAuth                   byteSize
	maxTotalRequests, maxClientReplies, maxTotalReplies byteSize
}

// limit is a size flag. With a share, its default shrinks to that fraction of --max-memory.
type limit struct {
	value        *byteSize
	name         string
	standard     byteSize
	share, least byteSize
	usage        string
}

func (o *options) limits() []limit {
	return []limit{
		{&o.maxRequest, "max-request-size", 64 * mebi, 16, kibi, "largest request or MULTI block: its bytes, and 24 for each argument"},
		{&o.maxInline, "max-inline-size", 64 * kibi, 0, 16, "longest inline command"},
		{&o.maxPreAuth, "max-preauth-size", 16 * kibi, 0, 256, "largest request before AUTH"},
		{&o.maxTotalRequests, "max-total-requests", 256 * mebi, 8, kibi, "memory for the unfinished requests of all clients"},
		{&o.maxClientReplies, "max-client-replies", 64 * mebi, 16, kibi, "memory for the replies that one client has not read"},
		{&o.maxTotalReplies, "max-total-replies", 128 * mebi, 8, kibi, "memory for the replies that all clients have not read"},
		{&o.compactAfter, "compact-after", 64 * mebi, 0, kibi, "least size of the log that leads to a compaction"},
	}
}

func parseOptions(args []string, help io.Writer) (options, error) {
	o := options{passwords: new(passwords)}
	flags := flag.NewFlagSet("setstore-server", flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	flags.StringVar(&o.listen, "listen", "127.0.0.1:6379", "`address` for Redis clients; may be empty with --tls-listen")
	flags.StringVar(&o.tlsListen, "tls-listen", "", "`address` for Redis clients that use TLS; none by default")
	flags.StringVar(&o.clientTLSDir, "tls-dir", "", "`directory` with tls.crt and tls.key for --tls-listen")
	flags.StringVar(&o.dataDir, "data-dir", "setstore-data", "`directory` that holds the store")
	durability := flags.String("durability", "sync", "`mode`: sync replies once a write is on disk, and async up to a second before")
	flags.Var(&o.maxMemory, "max-memory", "`size` of the data at which writes that add to it are refused; no limit by default")
	flags.IntVar(&o.maxClients, "max-clients", 10000, "most client connections")
	flags.IntVar(&o.maxTLSClients, "max-tls-clients", 10000, "most of those that use TLS or that a follower carries; by default at most one for each 128Ki of --max-memory")
	flags.DurationVar(&o.drainTimeout, "drain-timeout", 10*time.Second, "how long clients get to read their replies after SIGTERM")
	flags.StringVar(&o.healthListen, "health-listen", "", "`address` for /livez, /readyz and /metrics; none by default")
	flags.StringVar(&o.adminListen, "admin-listen", "", "`address` for the operator's API; none by default")
	flags.StringVar(&o.tlsDir, "internal-tls-dir", "", "`directory` with ca.crt, tls.crt and tls.key for --admin-listen and --peer-listen")
	flags.BoolVar(&o.awaitBootstrap, "await-bootstrap", false, "leave it to the operator to start a store in an empty directory")
	flags.BoolVar(&o.showVersion, "version", false, "print the version and exit")
	o.register(flags)
	o.passwords.register(flags)
	for _, l := range o.limits() {
		if *l.value = l.standard; l.share > 0 {
			l.usage += fmt.Sprintf("; by default at most 1/%d of --max-memory", l.share)
		}
		flags.Var(l.value, l.name, "`size`: "+l.usage)
	}

	if err := flags.Parse(args); err != nil {
		if errors.Is(err, flag.ErrHelp) {
			_, _ = fmt.Fprint(help, "setstore-server serves a store of sets to Redis clients. Sizes are like 4096, 64Ki, 512Mi or 2Gi.\n\n")
			flags.SetOutput(help)
			flags.PrintDefaults()
		}
		return o, err
	}
	if flags.NArg() > 0 {
		return o, fmt.Errorf("%q is not a flag, and the server takes no arguments", flags.Arg(0))
	}
	if o.async = strings.EqualFold(*durability, "async"); !o.async && !strings.EqualFold(*durability, "sync") {
		return o, fmt.Errorf("--durability is %q, and must be sync or async", *durability)
	}
	given := map[string]bool{}
	flags.Visit(func(f *flag.Flag) { given[f.Name] = true })
	err := errors.Join(o.settleLimits(given), o.check(), o.settle(o.tlsDir != ""))
	if err == nil {
		err = o.passwords.load()
	}
	return o, err
}

func (o *options) settleLimits(given map[string]bool) error {
	if o.maxMemory != 0 && o.maxMemory < mebi {
		return fmt.Errorf("--max-memory is %d bytes, and must be at least 1Mi, or 0 for no limit", o.maxMemory)
	}
	for _, l := range o.limits() {
		if !given[l.name] && l.share > 0 && o.maxMemory > 0 {
			*l.value = min(l.standard, o.maxMemory/l.share)
		}
		if *l.value < l.least {
			return fmt.Errorf("--%s is %d bytes, and must be at least %d", l.name, *l.value, l.least)
		}
	}
	if !given["max-tls-clients"] {
		// TLS keeps about 40 KiB of buffers for each, and all of them get a third of the data's size.
		if o.maxTLSClients = o.maxClients; o.maxMemory > 0 {
			o.maxTLSClients = min(o.maxClients, int(o.maxMemory/(128*kibi)))
		}
	}
	// A larger limit for one must not be undone by the default for all.
	if !given["max-total-requests"] {
		o.maxTotalRequests = max(o.maxTotalRequests, 2*o.maxRequest)
	}
	if !given["max-total-replies"] {
		o.maxTotalReplies = max(o.maxTotalReplies, 2*o.maxClientReplies)
	}
	return nil
}

func (o *options) check() error {
	switch {
	case o.dataDir == "":
		return errors.New("--data-dir is empty, and must name a directory")
	case o.listen == "" && o.tlsListen == "":
		return errors.New("--listen may be empty only with --tls-listen")
	case (o.tlsListen == "") != (o.clientTLSDir == ""):
		return errors.New("--tls-listen and --tls-dir go together")
	case o.maxClients < 1:
		return errors.New("--max-clients must be at least 1")
	case o.maxTLSClients < 1:
		return errors.New("--max-tls-clients must be at least 1")
	case o.drainTimeout < 0:
		return errors.New("--drain-timeout must not be negative")
	case o.maxRequest > largestRequest || o.maxClientReplies > largestRequest:
		return errors.New("--max-request-size and --max-client-replies must each be at most 1Gi")
	case o.adminListen != "" && o.tlsDir == "", o.tlsDir != "" && o.adminListen == "" && o.peerListen == "":
		return errors.New("--admin-listen and --internal-tls-dir go together, unless the certificates are for --peer-listen alone")
	case o.awaitBootstrap && o.adminListen == "":
		return errors.New("--await-bootstrap needs --admin-listen")
	}
	return nil
}
