package main

import (
	"bufio"
	"strings"
	"testing"
	"time"
)

func TestQuantileLeavesOutOnlyItsShare(t *testing.T) {
	var values []int
	for i := 2000; i > 0; i-- {
		values = append(values, i)
	}
	if high, most := quantile(values, 0.999), quantile(values, 1); high != 1998 || most != 2000 {
		t.Errorf("got %d and %d, want 1998 and 2000", high, most)
	}
}

func TestRateIsReadPastWarningsAndHeader(t *testing.T) {
	const output = "WARNING: Could not fetch server CONFIG\n\"test\",\"rps\",\"avg_latency_ms\"\n\"SPOP pool\",\"512345.50\",\"2.1\"\n"
	if rate, err := parseRate([]byte(output)); err != nil || rate != 512345.5 {
		t.Errorf("got %v (%v)", rate, err)
	}
	if _, err := parseRate([]byte("Error from server: ERR")); err == nil {
		t.Error("output without a rate passes")
	}
}

func TestChildTimeIsReadPastAnyProcessName(t *testing.T) {
	got, err := childTime([]byte("7 (a) b) S 1 7 7 0 -1 4194304 90 80 0 0 500 600 30 4 20 0 5"))
	if err != nil || got != 340*time.Millisecond {
		t.Errorf("got %v (%v)", got, err)
	}
}

func TestOnlyTheRightMembersPass(t *testing.T) {
	var want digest
	want.add([]byte("a"))
	want.add([]byte("b\r\n"))
	for reply, right := range map[string]bool{
		"*2\r\n$3\r\nb\r\n\r\n$1\r\na\r\n": true,
		"*2\r\n$1\r\na\r\n$1\r\na\r\n":     false,
		"*2\r\n$1\r\na\r\n":                false,
		"*0\r\n":                           false,
		"*-1\r\n":                          false,
		"-ERR no\r\n":                      false,
	} {
		c := client{in: bufio.NewReader(strings.NewReader(reply))}
		if err := c.readMembers(want); (err == nil) != right {
			t.Errorf("%q: got %v", reply, err)
		}
	}
}
