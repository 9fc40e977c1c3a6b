package transfer

import (
	"errors"

	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/data"
	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/wire"
)

// Export gives a sink all that a store holds at one point in time, each set whole.
func Export(conn *wire.Conn, to data.Sink) error {
	keys, err := conn.Do("EXPORT")
	if wire.Refused(err, "ERR") {
		return errors.Join(errors.New("the server may be older than the plugin, or no SetStore"), err)
	}
	e := exporter{conn: conn, to: to}
	for ; keys.N > 0 && err == nil; keys.N-- {
		err = e.entry()
	}
	return err
}

type exporter struct {
	conn        *wire.Conn
	to          data.Sink
	key, member []byte
}

// expiring reads a name and its deadline.
func (e *exporter) expiring(name *[]byte) (int64, error) {
	text, err := e.conn.Expect(wire.Bulk)
	if err != nil {
		return 0, err
	}
	*name = append((*name)[:0], text.Text...)
	deadline, err := e.conn.Expect(wire.Integer)
	return max(deadline.N, data.Never), err
}

func (e *exporter) entry() error {
	if _, err := e.conn.Expect(wire.Array); err != nil {
		return err
	}
	deadline, err := e.expiring(&e.key)
	if err != nil {
		return err
	}
	value, err := e.conn.Next()
	if err != nil {
		return err
	}
	if value.Kind == wire.Bulk {
		return e.to.String(e.key, value.Text, deadline)
	}
	for err = e.to.Set(e.key, value.N, deadline); value.N > 0 && err == nil; value.N-- {
		err = e.nextMember()
	}
	return err
}

func (e *exporter) nextMember() error {
	value, err := e.conn.Next()
	if err != nil {
		return err
	}
	if value.Kind == wire.Bulk {
		return e.to.Member(value.Text, data.Never)
	}
	deadline, err := e.expiring(&e.member)
	if err != nil {
		return err
	}
	return e.to.Member(e.member, deadline)
}
