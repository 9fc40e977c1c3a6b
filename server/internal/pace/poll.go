// Package pace decides when Go looks at the network. By itself, it does so only when a thread has nothing
// to run, or after 10 ms.
package pace

import (
	"errors"
	"os"
	"syscall"
)

// poller makes Go look at the network, by waiting for a pipe that it has made ready.
type poller struct {
	out, in *os.File
	raw     syscall.RawConn
	token   [1]byte
}

func newPoller() (p *poller, err error) {
	p = new(poller)
	if p.out, p.in, err = os.Pipe(); err != nil {
		return nil, err
	}
	if p.raw, err = p.out.SyscallConn(); err != nil {
		return nil, errors.Join(err, p.close())
	}
	return p, nil
}

// pollWhile lets the ready connections run for as long as again, which it asks before each look.
func (p *poller) pollWhile(again func() bool) error {
	return p.raw.Read(func(fd uintptr) (done bool) {
		_, _ = syscall.Read(int(fd), p.token[:])
		if !again() {
			return true
		}
		_, err := p.in.Write(p.token[:])
		return err != nil
	})
}

func (p *poller) close() error { return errors.Join(p.out.Close(), p.in.Close()) }
