package main

import (
	"fmt"
	"math"
	"net"
	"os/exec"
	"strconv"
	"strings"
	"time"
)

const (
	connections   = 50
	pipelineDepth = 32
	// randomMember is what redis-benchmark turns into a member of numberedSequence.
	randomMember = "member:__rand_int__"
)

func numberedSequence(dst []byte, i int) []byte { return fmt.Appendf(dst, "member:%012d", i) }

// A workload is one run of redis-benchmark.
type workload struct {
	command  string
	depth    int
	requests int
}

func throughputScenarios(sc scale) []scenario {
	async, durable := scenario{pinned: true}, scenario{pinned: true, sync: true}
	add := func(to *scenario, depth, requests int, commands ...string) {
		// Even a shrunk run must outlast several rounds of every connection's pipeline.
		requests = max(sc.count(requests), 10*connections*depth)
		for _, command := range commands {
			to.steps = append(to.steps, workload{command, depth, requests}.step(to.sync))
		}
	}
	all := []string{"SADD", "SISMEMBER", "SREM", "SPOP"}
	add(&async, pipelineDepth, 1_200_000, all...)
	add(&async, 1, 100_000, all...)
	add(&durable, pipelineDepth, 1_200_000, "SADD")
	add(&durable, 1, 50_000, all...)
	return []scenario{async, durable}
}

func (w workload) step(sync bool) step {
	mode, group, target := "Async", "unpipelined", 1.0
	if sync {
		mode = "Sync"
	}
	if w.depth > 1 {
		group, target = "pipelined", 1.5
	}
	return step{
		rows: []row{{
			id: strings.ToLower(group + "/" + mode + "/" + w.command), title: w.command + ", " + mode,
			unit: "k/s", aside: "%s µs CPU", ratio: oursOverRedis, target: ratioAtLeast(target),
		}},
		repeat:  true,
		measure: one(w.measure),
	}
}

// pool is the set as a run finds it: empty for SADD, and otherwise too large to run out.
func (w workload) pool() set {
	if w.command == "SADD" {
		return set{"added", numberedSequence, 0, 0}
	}
	return set{fmt.Sprint("pool:", w.requests), numberedSequence, 0, w.requests * 5 / 4}
}

// plan returns the range that members are drawn from, and how many the set should end with.
func (w workload) plan() (drawnFrom int, left float64) {
	size, requests := w.pool().size(), float64(w.requests)
	switch w.command {
	case "SADD":
		return math.MaxInt32, requests
	case "SISMEMBER":
		return 2 * size, float64(size)
	case "SREM":
		return size, float64(size) * math.Exp(-requests/float64(size))
	default:
		return size, float64(size) - requests
	}
}

func (w workload) reset(s *server) error {
	pool := w.pool()
	size, err := s.integer("SCARD", pool.key)
	switch {
	case err != nil || size == pool.size():
		return err
	case pool.size() == 0:
		err = s.expect(1, "DEL", pool.key)
	default:
		err = s.apply(pool.script("SADD"), pool.size()-size)
	}
	if err != nil {
		return err
	}
	return s.awaitQuiet()
}

func (w workload) measure(s *server) (sample, error) {
	if err := w.reset(s); err != nil {
		return sample{}, err
	}
	before, err := s.cpuTime()
	if err != nil {
		return sample{}, err
	}
	rate, err := w.generate(s)
	if err != nil {
		return sample{}, err
	}
	// Work that the server put off counts too.
	if err := s.awaitQuiet(); err != nil {
		return sample{}, err
	}
	after, err := s.cpuTime()
	if err != nil {
		return sample{}, err
	}
	return sample{value: rate / 1000, aside: in(time.Microsecond, after-before) / float64(w.requests)}, w.verify(s)
}

// generate returns commands a second. It does without --threads, with which redis-benchmark sees
// the end of a run only every 250 ms.
func (w workload) generate(s *server) (float64, error) {
	host, port, err := net.SplitHostPort(s.address)
	if err != nil {
		return 0, err
	}
	drawnFrom, _ := w.plan()
	args := []string{
		"-c", s.lab.clientCPU, "redis-benchmark", "-h", host, "-p", port, "--csv", "-c", strconv.Itoa(connections),
		"-P", strconv.Itoa(w.depth), "-n", strconv.Itoa(w.requests), "-r", strconv.Itoa(drawnFrom), w.command, w.pool().key,
	}
	if w.command != "SPOP" {
		args = append(args, randomMember)
	}
	ctx, cancel := s.patientContext()
	defer cancel()
	output, err := exec.CommandContext(ctx, "taskset", args...).CombinedOutput()
	if err != nil {
		return 0, fmt.Errorf("redis-benchmark: %w: %s", err, output)
	}
	return parseRate(output)
}

func parseRate(csv []byte) (float64, error) {
	rate, err := strconv.ParseFloat(firstMatch(`(?m)^"[^"]*","([0-9.]+)"`, csv), 64)
	if err != nil {
		return 0, fmt.Errorf("no rate in redis-benchmark's output %q", csv)
	}
	return rate, nil
}

// verify allows for chance, and for pipelines that were under way when the count was reached.
func (w workload) verify(s *server) error {
	size, err := s.integer("SCARD", w.pool().key)
	_, want := w.plan()
	if slack := float64(w.requests/100 + connections*w.depth); err == nil && math.Abs(float64(size)-want) > slack {
		return fmt.Errorf("the set ends with %d members, want about %.0f", size, want)
	}
	return err
}
