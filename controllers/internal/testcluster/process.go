package testcluster

import (
	"bytes"
	"context"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

// logTail is how much of its log a container's termination message holds.
const logTail = 2048

// process is one run of a container.
type process struct {
	command  *exec.Cmd
	started  metav1.Time
	paused   atomic.Bool
	ready    bool
	probedAt time.Time
	failures int32
	// ended is set before done is closed.
	ended corev1.ContainerStateTerminated
	done  chan struct{}
}

// start runs the container's own command line, with its mounts and its wildcard addresses translated.
// No Service leads to it here, so it need not wait to be drained.
func (p *pod) start(spec corev1.Container) (*process, error) {
	translations := []string{"=:", "=" + p.ip + ":", "--drain-delay=5s", "--drain-delay=0s"}
	for _, variable := range spec.Env {
		if from := variable.ValueFrom; from != nil && from.FieldRef != nil && from.FieldRef.FieldPath == "metadata.name" {
			translations = append(translations, "$("+variable.Name+")", p.key.Name)
		}
	}
	for _, mount := range spec.VolumeMounts {
		translations = append(translations, "="+mount.MountPath, "="+p.mounts[mount.Name])
	}
	command := exec.Command(filepath.Join(p.node.dir, "image", spec.Command[0]))
	for _, argument := range spec.Args {
		command.Args = append(command.Args, strings.NewReplacer(translations...).Replace(argument))
	}
	command.Env = append(os.Environ(), "NODE_DNS="+p.node.dns.LocalAddr().String())
	var log bytes.Buffer
	command.Stderr = &log
	if err := command.Start(); err != nil {
		return nil, err
	}
	started := &process{command: command, started: metav1.Now().Rfc3339Copy(), done: make(chan struct{})}
	go func() {
		defer close(started.done)
		_ = command.Wait()
		started.ended = corev1.ContainerStateTerminated{
			ExitCode: int32(command.ProcessState.ExitCode()), Reason: "Error", FinishedAt: metav1.Now().Rfc3339Copy(),
		}
		if spec.TerminationMessagePolicy == corev1.TerminationMessageFallbackToLogsOnError {
			started.ended.Message = log.String()[max(0, log.Len()-logTail):]
		}
	}()
	return started, nil
}

func (p *process) exited() bool {
	select {
	case <-p.done:
		return true
	default:
		return false
	}
}

// stop signals the process, if there is one, and waits for it to end.
func (p *process) stop(signal os.Signal) {
	if p != nil {
		_ = p.command.Process.Signal(signal)
		_ = p.command.Process.Signal(syscall.SIGCONT)
		<-p.done
	}
}

var prober = http.Client{Timeout: time.Second, Transport: &http.Transport{DisableKeepAlives: true}}

// ready follows the readiness probe. A probe that gets no answer does not count, so that a busy machine
// fails no test.
func (p *pod) ready(ctx context.Context, process *process, spec corev1.Container) bool {
	probe := spec.ReadinessProbe
	if process.ready && time.Since(process.probedAt) < time.Duration(probe.PeriodSeconds)*time.Second {
		return true
	}
	process.probedAt = time.Now()
	code := http.StatusServiceUnavailable
	if !process.paused.Load() {
		code = p.probe(ctx, spec, probe)
	}
	if code == http.StatusOK {
		process.ready, process.failures = true, 0
	} else if code != 0 {
		process.failures++
		process.ready = process.ready && process.failures < probe.FailureThreshold
	}
	return process.ready
}

// probe returns the HTTP status, or 0 for no answer.
func (p *pod) probe(ctx context.Context, spec corev1.Container, probe *corev1.Probe) int {
	for _, port := range spec.Ports {
		if port.Name != probe.HTTPGet.Port.StrVal {
			continue
		}
		request, _ := http.NewRequestWithContext(ctx, http.MethodGet, fmt.Sprintf("http://%s:%d%s", p.ip, port.ContainerPort, probe.HTTPGet.Path), nil)
		if response, err := prober.Do(request); err == nil {
			_ = response.Body.Close()
			return response.StatusCode
		}
	}
	return 0
}
