package main

import (
	"context"
	"net"
	"os"
)

// The stand-in node compiles this file into the server, so that it asks the node for every name.
func init() {
	net.DefaultResolver.PreferGo = true
	net.DefaultResolver.Dial = func(ctx context.Context, _, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, "udp", os.Getenv("NODE_DNS"))
	}
}
