package resources

import (
	"cmp"
	"crypto/rand"
	"errors"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// longestPassword is the most that a server reads.
const longestPassword = 4096

// Passwords are one user's, and the state of a change to them. A new one goes to the servers first, and to
// the connection Secret once they all take it. The one that clients knew works until some time after that.
type Passwords struct {
	// Current is what the servers are given, and Published what the connection Secret holds.
	Current, Published string
	// Previous is accepted too. ReplacedAt, in RFC 3339, is when it left the connection Secret.
	Previous, ReplacedAt string
}

// Change returns the passwords with wanted, if that is not empty, as the current one. It makes one up if there is none.
func (p Passwords) Change(wanted string) Passwords {
	p.Current = cmp.Or(wanted, p.Current, rand.Text())
	if p.Published = cmp.Or(p.Published, p.Current); p.Published != p.Current {
		p.Previous, p.ReplacedAt = p.Published, ""
	}
	return p
}

// Publish returns the passwords with the current one handed to clients.
func (p Passwords) Publish(now time.Time) Passwords {
	p.Published, p.ReplacedAt = p.Current, now.UTC().Format(time.RFC3339)
	return p
}

// Expire returns the passwords without the previous one if its time is up, and otherwise how long it has left.
func (p Passwords) Expire(now time.Time, overlap time.Duration) (_ Passwords, left time.Duration) {
	if p.Published != p.Current {
		return p, 0
	}
	if replaced, err := time.Parse(time.RFC3339, p.ReplacedAt); err == nil && p.Previous != "" && now.Before(replaced.Add(overlap)) {
		return p, replaced.Add(overlap).Sub(now)
	}
	p.Previous, p.ReplacedAt = "", ""
	return p, 0
}

// ParsePassword takes a Secret's value as editors and shells write it: with a byte-order mark or final line ends.
func ParsePassword(value []byte) (string, error) {
	password := strings.Trim(strings.TrimPrefix(string(value), "\ufeff"), "\r\n")
	switch {
	case password == "":
		return "", errors.New("it is missing or empty")
	case len(password) > longestPassword:
		return "", errors.New("it is longer than 4096 bytes")
	case !utf8.ValidString(password) || strings.Contains(password, "\x00"):
		return "", errors.New("it is not UTF-8 text; if it came from a UTF-16 file, save that as UTF-8")
	case strings.ContainsFunc(password, unicode.IsControl) || password != strings.TrimSpace(password):
		return "", errors.New("it must be one line, with no control character and no space at either end")
	}
	return password, nil
}
