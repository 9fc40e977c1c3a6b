package main

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// process is a directory under /proc.
type process string

// processesOf finds the processes that run a program.
func processesOf(program string) (found []process) {
	all, _ := filepath.Glob("/proc/[0-9]*") // The pattern is well-formed.
	for _, dir := range all {
		if line, _ := os.ReadFile(dir + "/cmdline"); bytes.HasPrefix(line, []byte(program+"\x00")) {
			found = append(found, process(dir))
		}
	}
	return found
}

// usage is what a process has used so far. Memory is resident memory, in MiB.
type usage struct {
	memory, peakMemory float64
	cpu                time.Duration
}

func (p process) usage() (usage, error) {
	status, err := os.ReadFile(string(p) + "/status")
	if err != nil {
		return usage{}, err
	}
	stat, err := os.ReadFile(string(p) + "/stat")
	if err != nil {
		return usage{}, err
	}
	mebibytes := func(field string) (kibibytes float64) {
		_, rest, _ := strings.Cut(string(status), field+":")
		if _, failure := fmt.Sscan(rest, &kibibytes); failure != nil {
			err = fmt.Errorf("%s has no %s: the process has ended", p, field)
		}
		return kibibytes / 1024
	}
	const userField, tick = 11, 10 * time.Millisecond
	var user, system time.Duration
	if _, err := fmt.Sscan(strings.Join(strings.Fields(string(stat[bytes.LastIndexByte(stat, ')')+1:]))[userField:], " "), &user, &system); err != nil {
		return usage{}, err
	}
	used := usage{memory: mebibytes("VmRSS"), peakMemory: mebibytes("VmHWM"), cpu: (user + system) * tick}
	return used, err
}

// share is the percentage of a core that was used between two readings.
func share(before, after usage, elapsed time.Duration) float64 {
	return 100 * float64(after.cpu-before.cpu) / float64(elapsed)
}
