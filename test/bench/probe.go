package main

import (
	"errors"
	"fmt"
	"io"
	"time"

	"golang.org/x/sys/unix"
)

// schedule times each probe from when it was due, whether or not earlier ones had their replies.
// A client that waited for each reply would count a stall of a second as one slow probe.
type schedule struct {
	sent     int
	received int // bytes
	waits    []time.Duration
}

func due(probe int) time.Duration { return time.Duration(probe) * probeInterval }

// receive takes the bytes of replies that arrived at the time now.
func (s *schedule) receive(replies []byte, now time.Duration) error {
	for _, b := range replies {
		if b != probeReply[s.received%len(probeReply)] {
			return fmt.Errorf("got %q, want only %q", replies, probeReply)
		}
		if s.received++; s.received%len(probeReply) == 0 {
			s.waits = append(s.waits, now-due(len(s.waits)))
		}
	}
	return nil
}

// probe sends request on a schedule until the descriptor stop is readable, and returns the wait
// for each reply. It makes its own system calls, because Go's timers are up to a millisecond late.
func probe(socket, stop int, request []byte) ([]time.Duration, error) {
	if err := unix.SetNonblock(socket, false); err != nil {
		return nil, err
	}
	var s schedule
	buffer := make([]byte, 64<<10)
	watched := []unix.PollFd{{Fd: int32(socket), Events: unix.POLLIN}, {Fd: int32(stop), Events: unix.POLLIN}}
	for start := time.Now(); watched[1].Revents == 0 || len(s.waits) < s.sent; {
		if watched[1].Revents == 0 {
			for ; due(s.sent) <= time.Since(start); s.sent++ {
				if err := writeAll(socket, request); err != nil {
					return nil, err
				}
			}
			timeout := unix.NsecToTimespec(int64(max(0, due(s.sent)-time.Since(start))))
			if _, err := unix.Ppoll(watched, &timeout, nil); err != nil && !errors.Is(err, unix.EINTR) {
				return nil, err
			}
			if watched[0].Revents == 0 {
				continue
			}
		}
		n, err := unix.Read(socket, buffer)
		if err != nil {
			return nil, err
		}
		if n == 0 {
			return nil, io.ErrUnexpectedEOF
		}
		if err := s.receive(buffer[:n], time.Since(start)); err != nil {
			return nil, err
		}
	}
	return s.waits, nil
}

func writeAll(socket int, data []byte) error {
	for len(data) > 0 {
		n, err := unix.Write(socket, data)
		if err != nil {
			return err
		}
		data = data[n:]
	}
	return nil
}
