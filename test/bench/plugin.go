package main

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"time"
)

func init() {
	register(suite{
		page:      "docs/plugin.md",
		groups:    []group{{"import", "Import, beside redis-cli --pipe into Redis"}, {"plugin", "Export, and the plugin's memory"}},
		scenarios: pluginScenarios,
	})
}

// A cargo is data to move: so many members, in sets of one size.
type cargo struct {
	id, title     string
	sets, members int
	key           func(set int) string
	// each calls visit with the members of a set, in groups that one SADD carries to Redis.
	each func(set int, visit func(members []string))
}

func oneLargeSet(id, title string, members, perCommand int) cargo {
	all := set{"visits", stringSequence(0, members), 0, members}
	return cargo{id, title, 1, members, func(int) string { return all.key }, func(_ int, visit func([]string)) {
		for first := 0; first < members; first += perCommand {
			var some []string
			for i := first; i < min(first+perCommand, members); i++ {
				some = append(some, all.member(i))
			}
			visit(some)
		}
	}}
}

func manySmallSets(id, title string, members int) cargo {
	return cargo{id, title, members / tagsPerUser, members, userKey, func(user int, visit func([]string)) { visit(userTags(user)) }}
}

func pluginScenarios(sc scale) (scenarios []scenario) {
	for _, size := range []int{1, 10} {
		name, members := fmt.Sprint(size, "M"), sc.count(size*million)
		for _, c := range []cargo{
			oneLargeSet("large-"+name, name+" strings in one set", members, 1000),
			manySmallSets("small-"+name, name+" tags in sets of 10", members),
		} {
			scenarios = append(scenarios, scenario{steps: c.steps()})
		}
	}
	return scenarios
}

var fileFormats = []string{"csv", "rdb", "jsonl"}

// trip is the figures of importing a cargo in each format, and of exporting it in the last two.
type trip struct {
	imports, exports []sample
	peak             float64
}

// steps share one trip, of which Redis has figures for the first step only.
func (c cargo) steps() []step {
	var imports, others []row
	for _, format := range fileFormats {
		imports = append(imports, row{id: "import/" + c.id + "-" + format, title: c.title + ", ." + format, unit: "s", ratio: redisOverOurs, target: ratioAtLeast(1)})
	}
	for _, format := range fileFormats[1:] {
		others = append(others, row{id: "plugin/export-" + c.id + "-" + format, title: c.title + ", export to ." + format, unit: "s"})
	}
	others = append(others, row{id: "plugin/memory-" + c.id, title: c.title + ", peak resident memory", unit: "MiB", target: atMost(100)})

	var last trip
	return []step{
		{rows: imports, run: func(ctx context.Context, l *lab, e engine) (_ []sample, err error) {
			if e == redis {
				took, err := c.pipeIntoRedis(ctx, l)
				return slices.Repeat([]sample{took}, len(imports)), err
			}
			last, err = c.travel(ctx, l)
			return last.imports, err
		}},
		{rows: others, run: func(ctx context.Context, l *lab, e engine) (_ []sample, err error) {
			if e == redis {
				return nil, nil
			}
			if last.imports == nil {
				last, err = c.travel(ctx, l)
			}
			defer func() { last = trip{} }()
			return append(last.exports, sample{value: last.peak}), err
		}},
	}
}

func (c cargo) write(path string, encode func(to []byte, key string, members []string) []byte) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(file)
	for set := range c.sets {
		c.each(set, func(members []string) { _, _ = out.Write(encode(out.AvailableBuffer(), c.key(set), members)) })
	}
	return errors.Join(out.Flush(), file.Sync(), file.Close())
}

// check is cheap, and catches an import that is fast because it lost something.
func (c cargo) check(s *server) error {
	return errors.Join(s.expect(c.sets, "DBSIZE"), s.expect(c.members/c.sets, "SCARD", c.key(0)), s.expect(c.members/c.sets, "SCARD", c.key(c.sets-1)))
}

func (c cargo) pipeIntoRedis(ctx context.Context, l *lab) (sample, error) {
	s, err := l.start(ctx, redis, scenario{})
	if err != nil {
		return sample{}, err
	}
	defer s.stop()
	path := filepath.Join(s.dir, "commands")
	err = c.write(path, func(to []byte, key string, members []string) []byte {
		return appendCommand(to, append([]string{"SADD", key}, members...)...)
	})
	if err != nil {
		return sample{}, err
	}
	took, err := timed(exec.CommandContext(ctx, "sh", "-c", `redis-cli -u "redis://$0" --pipe <"$1"`, s.address, path).Run)
	return sample{value: took.Seconds()}, errors.Join(err, c.check(s))
}

func (c cargo) travel(ctx context.Context, l *lab) (t trip, err error) {
	plugin, stem := filepath.Join(l.workDir, "kubectl-setstore"), filepath.Join(l.workDir, "cargo.")
	build := exec.CommandContext(ctx, "go", "build", "-o", plugin, "github.com/setstore/setstore/cmd/kubectl-setstore")
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	if output, err := build.CombinedOutput(); err != nil {
		return t, fmt.Errorf("building the plugin: %w\n%s", err, output)
	}
	err = c.write(stem+"csv", func(to []byte, key string, members []string) []byte {
		for _, member := range members {
			to = fmt.Appendf(to, "%s,%s\n", key, member)
		}
		return to
	})
	for _, format := range fileFormats {
		if err == nil {
			err = c.importFile(ctx, l, &t, plugin, stem, format)
		}
	}
	return t, err
}

// importFile fills a new store. That of the first format also writes the files of the others.
func (c cargo) importFile(ctx context.Context, l *lab, t *trip, plugin, stem, format string) error {
	s, err := l.start(ctx, setstore, scenario{})
	if err != nil {
		return err
	}
	defer s.stop()
	defer func() { _ = os.Remove(stem + format) }()
	if err := t.measure(&t.imports, exec.CommandContext(ctx, plugin, "import", "redis://"+s.address, stem+format)); err != nil {
		return err
	}
	if err := errors.Join(c.check(s), s.awaitQuiet()); err != nil || format != fileFormats[0] {
		return err
	}
	for _, other := range fileFormats[1:] {
		if err := t.measure(&t.exports, exec.CommandContext(ctx, plugin, "export", "redis://"+s.address, stem+other)); err != nil {
			return err
		}
	}
	return nil
}

// measure follows the kernel's high-water mark. That of getrusage would include this process's own.
func (t *trip) measure(into *[]sample, cmd *exec.Cmd) error {
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	start := time.Now()
	if err := cmd.Start(); err != nil {
		return err
	}
	ended := make(chan error)
	go func() { ended <- cmd.Wait() }()
	for {
		select {
		case err := <-ended:
			if *into = append(*into, sample{value: time.Since(start).Seconds()}); err != nil {
				return fmt.Errorf("%s: %w: %s", cmd, err, &stderr)
			}
			return nil
		case <-time.After(5 * time.Millisecond):
			status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", cmd.Process.Pid))
			kib, _ := strconv.ParseFloat(firstMatch(`VmHWM:\s*(\d+) kB`, status), 64)
			t.peak = max(t.peak, kib/1024)
		}
	}
}
