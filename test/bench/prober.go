package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"runtime"
	"runtime/debug"
	"time"

	"golang.org/x/sys/unix"
)

const (
	// proberCommand, as the first argument, makes this program the prober.
	proberCommand = "prober"
	probeInterval = time.Millisecond
	probeReply    = ":1\r\n"
)

// prober is the second client of the stall rows. It is a process of its own, so that the harness's
// collector and goroutines do not show in its figures. It prints a line once it is probing, and
// its result when its input ends.
type prober struct {
	cmd    *exec.Cmd
	cancel context.CancelFunc
	input  io.Closer
	output *bufio.Reader
}

func (s *server) startProber(key, member string) (*prober, error) {
	ctx, cancel := s.patientContext()
	p := &prober{cmd: exec.CommandContext(ctx, "/proc/self/exe", proberCommand, s.address, key, member), cancel: cancel}
	p.cmd.Stderr = os.Stderr
	input, inputErr := p.cmd.StdinPipe()
	output, outputErr := p.cmd.StdoutPipe()
	err := errors.Join(inputErr, outputErr)
	if err == nil {
		err = p.cmd.Start()
	}
	if err == nil {
		p.input, p.output = input, bufio.NewReader(output)
		_, err = p.output.ReadString('\n')
	}
	if err != nil {
		p.abandon()
		return nil, fmt.Errorf("starting the prober: %w", err)
	}
	return p, nil
}

func (p *prober) abandon() {
	p.cancel()
	_ = p.cmd.Wait()
}

// finish returns the wait at the 99.9th percentile and the longest one, in milliseconds.
func (p *prober) finish() (sample, error) {
	defer p.abandon()
	_ = p.input.Close()
	var waits sample
	if _, err := fmt.Fscan(p.output, &waits.value, &waits.aside); err != nil {
		return waits, fmt.Errorf("the prober gave no result: %w", err)
	}
	return waits, nil
}

func runProber(args []string) error {
	if len(args) != 3 {
		return errors.New("the prober takes an address, a key and a member")
	}
	conn, err := net.Dial("tcp", args[0])
	if err != nil {
		return err
	}
	defer func() { _ = conn.Close() }()
	socket, err := conn.(*net.TCPConn).File()
	if err != nil {
		return err
	}
	defer func() { _ = socket.Close() }()

	debug.SetGCPercent(-1)
	runtime.LockOSThread()
	// Without the privilege, the prober's own waits for a core count against both servers alike.
	_ = unix.SchedSetAttr(0, &unix.SchedAttr{Policy: unix.SCHED_FIFO, Priority: 1, Flags: unix.SCHED_FLAG_RESET_ON_FORK}, 0)
	fmt.Println("probing")
	waits, err := probe(int(socket.Fd()), unix.Stdin, appendCommand(nil, "SISMEMBER", args[1], args[2]))
	if err != nil {
		return fmt.Errorf("probing: %w", err)
	}
	fmt.Println(in(time.Millisecond, quantile(waits, 0.999)), in(time.Millisecond, quantile(waits, 1)))
	return nil
}
