package main

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// lab is what all the servers of one run share.
type lab struct {
	options
	workDir              string
	adminTLS             *tls.Config
	serverCPU, clientCPU string
}

func newLab(ctx context.Context, opts options) (*lab, error) {
	l := &lab{options: opts}
	err := errors.Join(requireTools(), requireDisk(opts.dir), l.chooseCPUs())
	if err != nil {
		return nil, err
	}
	if l.workDir, err = os.MkdirTemp(opts.dir, "setstore-bench-"); err != nil {
		return nil, err
	}
	if l.adminTLS, err = issueCertificates(l.workDir); err == nil {
		err = l.build(ctx)
	}
	if err != nil {
		l.close()
		return nil, err
	}
	return l, nil
}

func (l *lab) close() { _ = os.RemoveAll(l.workDir) }

func requireTools() error {
	for _, tool := range []string{"redis-server", "redis-benchmark", "taskset"} {
		if _, err := exec.LookPath(tool); err != nil {
			return fmt.Errorf("%s is missing: apt-get install redis-server redis-tools util-linux", tool)
		}
	}
	return nil
}

func requireDisk(dir string) error {
	var fs unix.Statfs_t
	if err := unix.Statfs(dir, &fs); err != nil {
		return fmt.Errorf("-dir %s: %w", dir, err)
	}
	if fs.Type == unix.TMPFS_MAGIC {
		return fmt.Errorf("%s is in memory, where fsync costs nothing: give -dir a directory on a disk", dir)
	}
	return nil
}

func (l *lab) chooseCPUs() error {
	var allowed unix.CPUSet
	if err := unix.SchedGetaffinity(0, &allowed); err != nil {
		return err
	}
	var cpus []string
	for cpu := 0; len(cpus) < allowed.Count(); cpu++ {
		if allowed.IsSet(cpu) {
			cpus = append(cpus, strconv.Itoa(cpu))
		}
	}
	if len(cpus) < 2 {
		return errors.New("two cores are needed: one for the server and one for its clients")
	}
	l.serverCPU, l.clientCPU = cpus[0], cpus[1]
	return nil
}

func (l *lab) build(ctx context.Context) error {
	if l.binary != "" || !slices.Contains(l.engines, setstore) {
		return nil
	}
	l.binary = filepath.Join(l.workDir, "setstore-server")
	build := exec.CommandContext(ctx, "go", "build", "-o", l.binary, "github.com/setstore/setstore/cmd/setstore-server")
	build.Env = append(os.Environ(), "CGO_ENABLED=0") // as in the image
	if output, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("building the server: %w\n%s", err, output)
	}
	return nil
}

// describe says where and how the figures were taken.
func (l *lab) describe() string {
	cpuInfo, _ := os.ReadFile("/proc/cpuinfo")
	version, _ := exec.Command("redis-server", "--version").Output()
	return fmt.Sprintf("`go run ./test/bench -runs %d -loads %d -write` on %d cores (%s), %s and Redis %s",
		l.runs, l.loads, runtime.NumCPU(),
		firstMatch(`model name\s*: (.*)`, cpuInfo), runtime.Version(), firstMatch(`v=(\S+)`, version))
}

func firstMatch(pattern string, text []byte) string {
	if match := regexp.MustCompile(pattern).FindSubmatch(text); match != nil {
		return strings.TrimSpace(string(match[1]))
	}
	return "unknown"
}
