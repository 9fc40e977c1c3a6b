package server

import (
	"errors"
	"net"
	"sync"
	"time"

	"github.com/setstore/setstore/server/internal/command"
)

// acceptRetry is the pause after a failed accept, which mostly means that no file descriptor is free.
const acceptRetry = 100 * time.Millisecond

// clients is the client port and its connections.
type clients struct {
	listener *net.TCPListener
	engine   *command.Engine
	// running counts the accepting goroutine and the sessions.
	running sync.WaitGroup
}

func (s *server) acceptClients(listener *net.TCPListener, engine *command.Engine) *clients {
	c := &clients{listener: listener, engine: engine}
	c.running.Go(func() {
		for {
			switch conn, err := listener.AcceptTCP(); {
			case err == nil:
				c.running.Go(func() { engine.Serve(conn) })
			case errors.Is(err, net.ErrClosed):
				return
			default:
				s.logger.Error("could not accept a client", "error", err)
				time.Sleep(acceptRetry)
			}
		}
	})
	return c
}

// drain returns once no command is running or will run.
func (c *clients) drain(timeout time.Duration) {
	_ = c.listener.Close()
	c.engine.Drain()
	deadline := time.AfterFunc(timeout, c.engine.Abort)
	defer deadline.Stop()
	c.running.Wait()
}
