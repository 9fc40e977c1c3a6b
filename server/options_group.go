package server

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"strings"
	"time"
)

// groupOptions are the flags of a store with several members.
type groupOptions struct {
	peerListen, peerAddress string
	join                    []string
	storeIDFile             string
	drainDelay              time.Duration
	recoverAndExit          bool
}

func (o *groupOptions) register(flags *flag.FlagSet) {
	flags.StringVar(&o.peerListen, "peer-listen", "", "`address` for the other members; none by default")
	flags.StringVar(&o.peerAddress, "peer-address", "", "`host:port` at which the other members reach this one; by default that of --peer-listen")
	flags.Func("join", "peer `addresses`, with commas between, of a store that an empty directory joins instead of starting one", func(list string) error {
		for address := range strings.SplitSeq(list, ",") {
			o.join = append(o.join, strings.TrimSpace(address))
		}
		return checkPeerAddresses(o.join...)
	})
	flags.StringVar(&o.storeIDFile, "store-id-file", "", "`file` that holds the id of the only store that may be served, or is empty for any")
	flags.DurationVar(&o.drainDelay, "drain-delay", 0, "how long a member of a larger store goes on taking clients after SIGTERM")
	flags.BoolVar(&o.recoverAndExit, "recover", false, "make the directory a new store of one member, when a majority is lost for good, and exit")
}

func (o *groupOptions) settle(hasTLS bool) error {
	switch {
	case o.drainDelay < 0:
		return errors.New("--drain-delay must not be negative")
	case o.peerListen == "" && (o.peerAddress != "" || o.join != nil):
		return errors.New("--peer-address and --join need --peer-listen")
	case o.peerListen == "":
		return nil
	}
	host, _, err := net.SplitHostPort(o.peerListen)
	if err != nil {
		return fmt.Errorf("--peer-listen: %w", err)
	}
	if ip, _ := netip.ParseAddr(host); !hasTLS && !ip.IsLoopback() && host != "localhost" {
		return errors.New("--peer-listen needs --internal-tls-dir unless it is a loopback address, since that port gives access to all data")
	}
	o.peerAddress = cmp.Or(o.peerAddress, o.peerListen)
	if err := checkPeerAddresses(o.peerAddress); err != nil {
		return fmt.Errorf("--peer-address: %w", err)
	}
	return nil
}

func checkPeerAddresses(addresses ...string) error {
	const longestHost = 253
	for _, address := range addresses {
		host, port, err := net.SplitHostPort(address)
		ip, _ := netip.ParseAddr(host)
		number, _ := strconv.ParseUint(port, 10, 16)
		if err != nil || host == "" || len(host) > longestHost || ip.IsUnspecified() || number == 0 || strconv.Quote(host) != `"`+host+`"` {
			return fmt.Errorf("%.300q is not a host and a port that another member could reach", address)
		}
	}
	return nil
}
