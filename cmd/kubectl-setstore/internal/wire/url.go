package wire

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"net"
	"net/url"
	"strconv"
	"strings"
	"time"
)

// URL is a server's address and login: redis[s]://[[USER]:PASSWORD@]HOST[:PORT][/DB].
type URL struct {
	Host, Port     string
	User, Password string
	Database       uint64
	TLS            bool
}

// IsURL reports whether text is meant as a URL.
func IsURL(text string) bool { return strings.Contains(text, "://") }

// ParseURL reads a URL. Its errors never quote it, since it may hold a password.
func ParseURL(text string) (URL, error) {
	malformed := errors.New("a server's URL is redis://[[USER]:PASSWORD@]HOST[:PORT][/DB], or rediss:// for TLS; write characters such as / # ? % in a password as %XX")
	parsed, err := url.Parse(text)
	if err != nil || parsed.Hostname() == "" || parsed.RawQuery != "" || parsed.Fragment != "" {
		return URL{}, malformed
	}
	secure, known := map[string]bool{"redis": false, "valkey": false, "rediss": true, "valkeys": true}[parsed.Scheme]
	database, err := strconv.ParseUint(cmp.Or(strings.TrimPrefix(parsed.Path, "/"), "0"), 10, 31)
	if !known || err != nil {
		return URL{}, malformed
	}
	u := URL{Host: parsed.Hostname(), Port: cmp.Or(parsed.Port(), "6379"), Database: database, TLS: secure}
	if password, hasUser := parsed.User.Password(); hasUser {
		u.User, u.Password = parsed.User.Username(), password
	} else {
		// As for redis-cli, a single word is the password.
		u.Password = parsed.User.Username()
	}
	return u, nil
}

// Address returns the host and port.
func (u URL) Address() string { return net.JoinHostPort(u.Host, u.Port) }

// Dial is a Dialer.
func (u URL) Dial(ctx context.Context) (*Conn, error) {
	plain := &net.Dialer{Timeout: 15 * time.Second}
	dial := plain.DialContext
	if u.TLS {
		dial = (&tls.Dialer{NetDialer: plain}).DialContext
	}
	socket, err := dial(ctx, "tcp", u.Address())
	if err != nil {
		return nil, err
	}
	conn, err := Open(ctx, socket, u.User, u.Password)
	if err != nil || u.Database == 0 {
		return conn, err
	}
	if _, err := conn.Do("SELECT", strconv.FormatUint(u.Database, 10)); err != nil {
		conn.Close()
		return nil, err
	}
	return conn, nil
}
