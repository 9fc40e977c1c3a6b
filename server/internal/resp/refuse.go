package resp

import (
	"context"
	"io"
	"net"
	"time"
)

// refusalTime is how long a connection that is of no use goes on getting errors. Client libraries pass
// over an error to their greeting, and would otherwise show their user only a closed connection.
const refusalTime = time.Second

// RefuseRest answers the request that was read last with an error, and so all that follow for a
// moment. Serve must have returned.
func (c *Conn) RefuseRest(reply string) {
	ctx, cancel := context.WithTimeout(context.Background(), refusalTime)
	defer cancel()
	if c.sendQueued(ctx) {
		refuse(c.socket.conn, c.Reader, reply, 1)
	}
}

// RefuseAll answers a connection's requests with an error for a moment, and closes it.
func RefuseAll(conn net.Conn, reply string) {
	const limit = 16 << 10
	refuse(conn, NewReader(RequestLimits{Request: limit, Inline: limit, PreAuth: limit, Total: NewBudget(4 * limit)}), reply, 0)
	_ = underlying(conn).Close()
}

func refuse(conn net.Conn, in *Reader, reply string, owed int) {
	_ = conn.SetDeadline(time.Now().Add(refusalTime))
	for err := error(nil); err == nil; {
		var args [][]byte
		if owed > 0 {
			_, err = io.WriteString(conn, "-"+reply+"\r\n")
			owed--
		} else if args, _, err = in.Next(); args != nil {
			owed++
		} else if err == nil {
			err = in.Fill(conn)
		}
	}
}
