package transfer

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/data"
	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/wire"
)

const (
	keysPerRound    = 256
	membersPerRound = 4096
	startCursor     = "0"
	// gone is the time of a key or member that does not exist.
	gone = -2
)

// copier reads a running Redis with the commands of an ordinary client, which every hosted one allows.
// The commands of a round are pipelined.
type copier struct {
	conn     *wire.Conn
	to       data.Sink
	setsOnly bool
	// membersExpire is set if the server knows member expiry.
	membersExpire bool
	// keyTime is PEXPIRETIME, or PTTL before Redis 7.0.
	keyTime string
	remarks data.Remarks
}

// remoteKey is a key that is being read.
type remoteKey struct {
	name, kind string
	deadline   int64
	cursor     string
	page       []string
}

// ReadRedis gives a sink the sets and strings that a server holds from the first call to the last.
func ReadRedis(conn *wire.Conn, database uint64, setsOnly bool, to data.Sink) (data.Remarks, error) {
	c := &copier{conn: conn, to: to, setsOnly: setsOnly, keyTime: "PTTL"}
	err := c.identify(database)
	for cursor, more := startCursor, true; more && err == nil; more = cursor != startCursor {
		var names []string
		if err = conn.Write(wire.Append(nil, "SCAN", cursor, "COUNT", strconv.Itoa(keysPerRound))); err == nil {
			cursor, names, err = c.readPage()
		}
		if err == nil {
			err = c.copyKeys(names)
		}
	}
	return c.remarks, err
}

func (c *copier) identify(database uint64) error {
	// A user may be denied INFO, and loses only these remarks.
	info, err := c.conn.Info("default")
	if err != nil && !wire.Refused(err, "NOPERM", "ERR") {
		return err
	}
	c.remarks.Format = "a running server of version " + cmp.Or(info["valkey_version"], info["redis_version"], "unknown")
	if info["cluster_enabled"] == "1" {
		c.remarks.Note("The server is one node of a cluster, and only its own keys were read. Import from each primary.")
	}
	var others []string
	for _, name := range slices.Sorted(maps.Keys(info)) {
		if number, ok := strings.CutPrefix(name, "db"); ok && strings.HasPrefix(info[name], "keys=") && number != strconv.FormatUint(database, 10) {
			others = append(others, number)
		}
	}
	if others != nil {
		c.remarks.Note("Database %d was read. Others hold keys too: %s. End the URL in /N for one of them.", database, strings.Join(others, ", "))
	}
	if c.membersExpire, err = c.knows("SPEXPIRETIME", "key", "MEMBERS", "1", "member"); err != nil {
		return err
	}
	exact, err := c.knows("PEXPIRETIME", "key")
	if exact {
		c.keyTime = "PEXPIRETIME"
	}
	return err
}

// knows tries a command that only reads.
func (c *copier) knows(command ...string) (bool, error) {
	switch reply, err := c.conn.Do(command...); {
	case wire.Refused(err, "ERR", "NOPERM"):
		return false, nil
	case wire.Refused(err, "WRONGTYPE", "MOVED"):
		return true, nil
	case err != nil:
		return false, err
	default:
		return true, c.conn.Skip(reply)
	}
}

// readPage reads a reply of SCAN or SSCAN.
func (c *copier) readPage() (cursor string, page []string, err error) {
	if _, err := c.conn.Expect(wire.Array); err != nil {
		return "", nil, err
	}
	value, err := c.conn.Expect(wire.Bulk)
	if err != nil {
		return "", nil, err
	}
	cursor = string(value.Text)
	list, err := c.conn.Expect(wire.Array)
	for ; list.N > 0 && err == nil; list.N-- {
		value, err = c.conn.Expect(wire.Bulk)
		page = append(page, string(value.Text))
	}
	return cursor, page, err
}

// round sends a command for each key, then reads each reply. A key that has changed its type since it was
// listed is left out.
func (c *copier) round(keys []*remoteKey, command func(*remoteKey) []string, read func(*remoteKey) error) error {
	if len(keys) == 0 {
		return nil
	}
	var commands []byte
	for _, key := range keys {
		commands = wire.Append(commands, command(key)...)
	}
	// The server may stop reading until its replies are read. If the write fails, so does a read.
	go func() { _ = c.conn.Write(commands) }()
	for _, key := range keys {
		// An error of the sink is wrapped, even if it is the same reply from the store.
		if err := read(key); errors.Unwrap(err) == nil && wire.Refused(err, "WRONGTYPE") {
			c.remarks.Leave("changed meanwhile")
			key.cursor, key.page = startCursor, nil
		} else if err != nil {
			return err
		}
	}
	return nil
}

func simple(name string) func(*remoteKey) []string {
	return func(key *remoteKey) []string { return []string{name, key.name} }
}

func keep(keys []*remoteKey, wanted func(*remoteKey) bool) []*remoteKey {
	return slices.DeleteFunc(slices.Clone(keys), func(key *remoteKey) bool { return !wanted(key) })
}

func ofKind(kind string) func(*remoteKey) bool {
	return func(key *remoteKey) bool { return key.kind == kind }
}

func (c *copier) copyKeys(names []string) error {
	keys := make([]*remoteKey, len(names))
	for i, name := range names {
		keys[i] = &remoteKey{name: name, cursor: startCursor}
	}
	if err := c.round(keys, simple("TYPE"), c.readType); err != nil {
		return err
	}
	if err := c.round(keep(keys, func(key *remoteKey) bool { return key.kind != "" }), simple(c.keyTime), c.readDeadline); err != nil {
		return err
	}
	if err := c.round(keep(keys, ofKind("string")), simple("GET"), c.readString); err != nil {
		return err
	}
	for sets := keep(keys, ofKind("set")); len(sets) > 0; sets = keep(sets, func(key *remoteKey) bool { return key.cursor != startCursor }) {
		if err := c.copyPages(sets); err != nil {
			return err
		}
	}
	return nil
}

func (c *copier) readType(key *remoteKey) error {
	reply, err := c.conn.Expect(wire.Status)
	switch kind := string(reply.Text); {
	case kind == "set" || kind == "string" && !c.setsOnly:
		key.kind = kind
	case kind != "none" && err == nil:
		c.remarks.Leave(kind)
	}
	return err
}

func (c *copier) readDeadline(key *remoteKey) error {
	reply, err := c.conn.Expect(wire.Integer)
	switch {
	case reply.N == gone:
		key.kind = ""
	case reply.N >= 0 && c.keyTime == "PTTL":
		key.deadline = time.Now().UnixMilli() + reply.N
	case reply.N >= 0:
		key.deadline = reply.N
	}
	return err
}

func (c *copier) readString(key *remoteKey) error {
	value, err := c.conn.Next()
	if err != nil || value.Kind == wire.Null {
		return err
	}
	return c.to.String([]byte(key.name), value.Text, key.deadline)
}

// copyPages copies the next page of each set.
func (c *copier) copyPages(sets []*remoteKey) error {
	count := strconv.Itoa(max(membersPerRound/len(sets), 32))
	err := c.round(sets,
		func(key *remoteKey) []string { return []string{"SSCAN", key.name, key.cursor, "COUNT", count} },
		func(key *remoteKey) (err error) {
			if key.cursor, key.page, err = c.readPage(); err != nil || len(key.page) == 0 || c.membersExpire {
				return err
			}
			return c.sendPage(key, func() (wire.Value, error) { return wire.Value{}, nil })
		})
	if err != nil {
		return err
	}
	// The pages that are left wait for their members' deadlines.
	return c.round(keep(sets, func(key *remoteKey) bool { return len(key.page) > 0 }), func(key *remoteKey) []string {
		return append([]string{"SPEXPIRETIME", key.name, "MEMBERS", strconv.Itoa(len(key.page))}, key.page...)
	}, c.sendExpiringPage)
}

func (c *copier) sendExpiringPage(key *remoteKey) error {
	if _, err := c.conn.Expect(wire.Array); err != nil {
		return err
	}
	return c.sendPage(key, func() (wire.Value, error) { return c.conn.Expect(wire.Integer) })
}

func (c *copier) sendPage(key *remoteKey, nextDeadline func() (wire.Value, error)) error {
	defer func() { key.page = nil }()
	if err := c.to.Set([]byte(key.name), data.Part, key.deadline); err != nil {
		return err
	}
	for _, member := range key.page {
		deadline, err := nextDeadline()
		if err == nil && deadline.N != gone {
			err = c.to.Member([]byte(member), max(deadline.N, data.Never))
		}
		if err != nil {
			return err
		}
	}
	return nil
}
