package transfer

import (
	"cmp"
	"context"
	"fmt"
	"strconv"

	"github.com/tidwall/redcon"

	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/data"
	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/wire"
)

const (
	// commandBytes keeps a command within the limits of the smallest store, as the server counts it.
	commandBytes  = 32 << 10
	argumentBytes = 24
	batchBytes    = 256 << 10
)

// Loader is a sink that adds to a store. Each of its commands can run twice, so it resends what a
// broken connection left unanswered.
type Loader struct {
	pipeline
	open *batch
	// After a refusal the loader takes no more, but can still finish. After a failure it cannot.
	refusal, failure error

	// The command that is being gathered: members of one set, with one deadline.
	set                         []byte
	setDeadline, memberDeadline int64
	members                     []byte
	count                       int
}

// NewLoader connects to a store. It calls warn when it has to connect again.
func NewLoader(ctx context.Context, dial wire.Dialer, warn func(error)) (*Loader, error) {
	// The connection outlives ctx, so that Finish can give their deadlines to the sets that are written.
	conn, err := dial(context.WithoutCancel(ctx))
	if err != nil {
		return nil, err
	}
	l := &Loader{pipeline: pipeline{ctx: ctx, dial: dial, warn: warn}, open: &batch{}}
	l.attach(conn)
	return l, nil
}

// CheckFits refuses input with a value that no request to the store can carry. It must come before any key.
func (l *Loader) CheckFits(input *Tally) error {
	// framing is more than the rest of the longest command takes.
	const framing = 512
	var setting wire.Value
	err := l.persist(func() (err error) {
		// The reply is an array of the name and the value.
		if _, err = l.link.conn.Do("CONFIG", "GET", "proto-max-bulk-len"); err == nil {
			_, err = l.link.conn.Expect(wire.Bulk)
		}
		if err == nil {
			setting, err = l.link.conn.Expect(wire.Bulk)
		}
		return err
	})
	if err != nil {
		return err
	}
	limit, err := strconv.Atoi(string(setting.Text))
	if err == nil && input.Largest+framing > limit {
		err = fmt.Errorf("key %s needs a request of over %d bytes, and the store takes %d: give it more memory", input.LargestKey, input.Largest, limit)
	}
	return err
}

// String implements data.Sink.
func (l *Loader) String(key, value []byte, deadline int64) error {
	l.endCommand()
	// With GET, SET refuses to overwrite a set.
	options := []string{"GET"}
	if deadline != data.Never {
		options = append(options, "PXAT", strconv.FormatInt(deadline, 10))
	}
	l.open.start("SET", key, 1+len(options))
	l.open.encoded = redcon.AppendBulk(l.open.encoded, value)
	l.open.words(options...)
	return l.sendIfFull()
}

// Set implements data.Sink.
func (l *Loader) Set(key []byte, _, deadline int64) error {
	l.endCommand()
	l.set, l.setDeadline = append(l.set[:0], key...), deadline
	return l.sendIfFull()
}

// Member implements data.Sink.
func (l *Loader) Member(member []byte, deadline int64) error {
	if deadline != l.memberDeadline || len(l.members)+len(member)+l.count*argumentBytes > commandBytes {
		l.endCommand()
		if err := l.sendIfFull(); err != nil {
			return err
		}
	}
	l.members, l.memberDeadline = redcon.AppendBulk(l.members, member), deadline
	l.count++
	return nil
}

func (l *Loader) endCommand() {
	if l.count == 0 {
		return
	}
	if l.memberDeadline == data.Never {
		l.open.start("SADD", l.set, l.count)
	} else {
		l.open.start("SADDEX", l.set, 4+l.count)
		l.open.words("PXAT", strconv.FormatInt(l.memberDeadline, 10), "MEMBERS", strconv.Itoa(l.count))
	}
	l.open.encoded = append(l.open.encoded, l.members...)
	l.open.commands[len(l.open.commands)-1].deadline = l.setDeadline
	if l.members, l.count = l.members[:0], 0; cap(l.members) > batchBytes {
		l.members = nil
	}
}

func (l *Loader) sendIfFull() error {
	if len(l.open.encoded) < batchBytes {
		return nil
	}
	for l.sendOpen(); l.isFull() && l.failure == nil; {
		l.settleOne()
	}
	return cmp.Or(l.refusal, l.failure)
}

func (l *Loader) sendOpen() {
	if len(l.open.commands) > 0 {
		l.send(l.open)
		l.open = &batch{encoded: make([]byte, 0, batchBytes+2*commandBytes)}
	}
}

// settleOne gives sets their deadlines only once the store has taken their members. Sent along with
// those, a deadline would also hit a string that is in the set's way.
func (l *Loader) settleOne() {
	done := l.awaitOldest()
	l.refusal, l.failure = cmp.Or(l.refusal, done.refusal), done.err
	for _, c := range done.taken {
		l.open.start("PEXPIREAT", done.key(c), 1)
		l.open.words(strconv.FormatInt(c.deadline, 10))
	}
}

// Finish returns once the store has answered everything. It is due even if the input has ended early.
func (l *Loader) Finish() error {
	l.endCommand()
	for l.failure == nil && len(l.unanswered)+len(l.open.commands) > 0 {
		l.sendOpen()
		l.settleOne()
	}
	return cmp.Or(l.refusal, l.failure)
}
