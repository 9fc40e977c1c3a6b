package main

import (
	"io"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

func TestProbesAreTimedFromWhenTheyWereDue(t *testing.T) {
	var s schedule
	for i, arrived := range []string{":1\r\n:1\r\n:1", "\r\n"} {
		if err := s.receive([]byte(arrived), time.Duration(50+10*i)*time.Millisecond); err != nil {
			t.Fatal(err)
		}
	}
	if want := []time.Duration{50 * time.Millisecond, 49 * time.Millisecond, 58 * time.Millisecond}; !slices.Equal(s.waits, want) {
		t.Errorf("waits %v, want %v", s.waits, want)
	}
	if s.receive([]byte(":0\r\n"), time.Second) == nil {
		t.Error("a wrong answer passes")
	}
}

func socketPair(t *testing.T) (near int, far *os.File) {
	pair, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM, 0)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = unix.Close(pair[0]) })
	return pair[0], os.NewFile(uintptr(pair[1]), "far end")
}

func TestProbingGoesOnDuringAStall(t *testing.T) {
	const stalledFor = 20
	socket, peer := socketPair(t)
	stop, stopper := socketPair(t)
	go func() {
		defer func() { _ = peer.Close() }()
		n, err := io.ReadFull(peer, make([]byte, stalledFor))
		_ = stopper.Close()
		for err == nil {
			if _, err = peer.WriteString(strings.Repeat(probeReply, n)); err == nil {
				n, err = peer.Read(make([]byte, 100))
			}
		}
	}()
	waits, err := probe(socket, stop, []byte("?"))
	if err != nil {
		t.Fatal(err)
	}
	if len(waits) < stalledFor || waits[0] < due(stalledFor-1) {
		t.Errorf("waits %v do not show a stall of %d probes", waits, stalledFor)
	}
}
