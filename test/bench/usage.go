package main

import (
	"bytes"
	"fmt"
	"os"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

// footprint is a server's memory in bytes, by the kernel's count and by its own.
type footprint struct{ resident, reported float64 }

func (s *server) footprint() (footprint, error) {
	// Unlike statm, which adds up per-core counters lazily, this file is exact.
	rollup, err := os.ReadFile(fmt.Sprintf("/proc/%d/smaps_rollup", s.cmd.Process.Pid))
	if err != nil {
		return footprint{}, err
	}
	kib, err := strconv.ParseFloat(firstMatch(`\nRss:\s*(\d+) kB`, rollup), 64)
	if err != nil {
		return footprint{}, fmt.Errorf("reading resident memory: %w", err)
	}
	info, err := s.info("memory")
	if err != nil {
		return footprint{}, err
	}
	reported, err := strconv.ParseFloat(info["used_memory"], 64)
	if err != nil {
		return footprint{}, fmt.Errorf("reading used_memory from INFO: %w", err)
	}
	return footprint{resident: kib * 1024, reported: reported}, nil
}

// cpuTime is the user and system time of the server and of its children that have ended.
func (s *server) cpuTime() (time.Duration, error) {
	pid := s.cmd.Process.Pid
	var own unix.Timespec
	clock := int32(^pid<<3 | 2) // what clock_getcpuclockid(3) returns; /proc counts in ticks only
	if err := unix.ClockGettime(clock, &own); err != nil {
		return 0, fmt.Errorf("reading the server's CPU clock: %w", err)
	}
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	if err != nil {
		return 0, err
	}
	children, err := childTime(stat)
	return time.Duration(own.Nano()) + children, err
}

// childTime sums cutime and cstime, fields 16 and 17 of /proc/PID/stat. Field 2 may hold spaces.
func childTime(stat []byte) (time.Duration, error) {
	const tick = 10 * time.Millisecond
	fields := strings.Fields(string(stat[bytes.LastIndexByte(stat, ')')+1:]))
	if len(fields) < 15 {
		return 0, fmt.Errorf("too few fields in %q", stat)
	}
	var user, system time.Duration
	_, err := fmt.Sscan(fields[13]+" "+fields[14], &user, &system)
	return (user + system) * tick, err
}

// awaitQuiet waits until the server has done with compacting, collecting and rehashing.
func (s *server) awaitQuiet() error {
	const window = 120 * time.Millisecond // longer than the period of Redis's background timer
	return await("the server to go quiet", 0, func() (bool, error) {
		before, err := s.cpuTime()
		if err != nil {
			return false, err
		}
		time.Sleep(window)
		after, err := s.cpuTime()
		if err != nil || after-before > window/20 {
			return false, err
		}
		if s.engine != redis {
			return true, nil
		}
		info, err := s.info("persistence")
		return info["aof_rewrite_in_progress"] == "0" && info["rdb_bgsave_in_progress"] == "0", err
	})
}
