package command

import (
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"fmt"
)

const (
	defaultUser  = "default"
	readonlyUser = "readonly"
)

// Digest is the SHA-256 of a password, or zero for none. Comparing digests hides a password's length too.
type Digest [sha256.Size]byte

// Hex is empty for no password.
func (d Digest) Hex() string {
	if d == (Digest{}) {
		return ""
	}
	return hex.EncodeToString(d[:])
}

// Account holds the passwords of a user.
type Account struct{ Password, Previous Digest }

func (a Account) exists() bool { return a.Password != Digest{} }

func (a Account) accepts(given Digest) bool {
	return given != Digest{} && subtle.ConstantTimeCompare(given[:], a.Password[:])|subtle.ConstantTimeCompare(given[:], a.Previous[:]) == 1
}

// Passwords are those of all users. Without one for Default, clients need none.
type Passwords struct{ Default, Readonly Account }

// Shared reports whether a password of the read-only user is also one of the default user.
func (p *Passwords) Shared() bool {
	return p.Default.accepts(p.Readonly.Password) || p.Default.accepts(p.Readonly.Previous)
}

func (e *Engine) needsPassword() bool { return e.config.Passwords().Default.exists() }

func (e *Engine) hasUser(user string) bool {
	return user == defaultUser || user == readonlyUser && e.config.Passwords().Readonly.exists()
}

func (e *Engine) accepts(user, password []byte) bool {
	passwords, given := e.config.Passwords(), sha256.Sum256(password)
	switch string(user) {
	case defaultUser:
		return !passwords.Default.exists() || passwords.Default.accepts(given)
	case readonlyUser:
		return passwords.Readonly.accepts(given)
	}
	return false
}

func (s *Session) user() string {
	if s.readonly {
		return readonlyUser
	}
	return defaultUser
}

// openToReaders is Redis's rule "+@all -@write -@admin +config|get". Some clients read settings as they connect.
func (c *command) openToReaders() bool {
	return !c.is(flagWrite|flagAdmin) || c.name == "get" && c.parent != nil && c.parent.name == "config"
}

func noPermission(c *command) error {
	return replyError(fmt.Sprintf("NOPERM this user has no permissions to run the '%s' command", c.fullName()))
}

// errUserChanged answers a command that follows, in a transaction, an AUTH as the read-only user.
const errUserChanged = replyError("NOPERM ACLs rules changed between the moment the transaction was accumulated and the EXEC call. " +
	"This command is no longer allowed for the following reason: no permission to execute the command or subcommand")
