package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"k8s.io/client-go/rest"
	"sigs.k8s.io/controller-runtime/pkg/envtest"
)

// auditPolicy has the API server log a line for each of the operator's writes, but for those to its lease.
const auditPolicy = `
apiVersion: audit.k8s.io/v1
kind: Policy
omitStages: [RequestReceived]
rules:
  - {level: None, resources: [{group: coordination.k8s.io}]}
  - {level: Metadata, users: [operator], verbs: [create, update, patch, delete, deletecollection]}
`

// metricsAddress is the operator's, on a loopback address that no pod is given.
const metricsAddress = "127.254.255.1:18080"

// controlPlane is etcd, an API server, the StatefulSet controller and the operator, with no node.
type controlPlane struct {
	dir      string
	env      envtest.Environment
	programs []*exec.Cmd
	operator process
}

func (c *controlPlane) start(ctx context.Context, operator string) (config *rest.Config, err error) {
	if c.dir, err = os.MkdirTemp("", "setstore-fleet-"); err != nil {
		return nil, err
	}
	policy := filepath.Join(c.dir, "audit.yaml")
	if err := os.WriteFile(policy, []byte(auditPolicy), 0o600); err != nil {
		return nil, err
	}
	c.env = envtest.Environment{
		CRDDirectoryPaths: []string{"config/crd"}, ErrorIfCRDPathMissing: true,
		UseExistingCluster: new(false), ControlPlaneStartTimeout: time.Minute, ControlPlaneStopTimeout: time.Minute,
	}
	c.env.ControlPlane.GetAPIServer().Configure().
		Set("audit-policy-file", policy).Set("audit-log-path", c.auditLog()).Set("audit-log-maxsize", "10000").
		Set("service-cluster-ip-range", "10.96.0.0/16")
	if config, err = c.env.Start(); err != nil {
		return nil, err
	}
	_, err = c.run(ctx, "controllers", filepath.Join(os.Getenv("KUBEBUILDER_ASSETS"), "kube-controller-manager"),
		"--controllers=statefulset", "--leader-elect=false", "--secure-port=0", "--kube-api-qps=1000", "--kube-api-burst=1000")
	if err == nil {
		c.operator, err = c.run(ctx, "operator", operator,
			"--server-image=localhost/setstore:dev", "--leader-election-namespace=default", "--health-probe-bind-address=0", "--metrics-bind-address="+metricsAddress)
	}
	return config, err
}

// run starts a program as an administrator of the given name.
func (c *controlPlane) run(ctx context.Context, name, program string, args ...string) (process, error) {
	user, err := c.env.AddUser(envtest.User{Name: name, Groups: []string{"system:masters"}}, nil)
	if err != nil {
		return "", err
	}
	text, err := user.KubeConfig()
	kubeconfig := filepath.Join(c.dir, name+".kubeconfig")
	if err := errors.Join(err, os.WriteFile(kubeconfig, text, 0o600)); err != nil {
		return "", err
	}
	log, err := os.Create(filepath.Join(c.dir, name+".log"))
	if err != nil {
		return "", err
	}
	defer func() { _ = log.Close() }()
	cmd := exec.CommandContext(ctx, program, append(args, "--kubeconfig="+kubeconfig)...)
	cmd.Env, cmd.Stderr = []string{}, log
	if err := cmd.Start(); err != nil {
		return "", err
	}
	c.programs = append(c.programs, cmd)
	return process(fmt.Sprint("/proc/", cmd.Process.Pid)), nil
}

func (c *controlPlane) auditLog() string { return filepath.Join(c.dir, "audit.log") }

// writes counts what the operator has sent so far, whether or not it changed anything.
func (c *controlPlane) writes() (int, error) {
	text, err := os.ReadFile(c.auditLog())
	return bytes.Count(text, []byte("\n")), err
}

// stop keeps the logs if there was a failure.
func (c *controlPlane) stop(failure error) error {
	for _, cmd := range c.programs {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
	}
	if err := errors.Join(failure, c.env.Stop()); err != nil {
		return fmt.Errorf("%w; the logs are in %s", err, c.dir)
	}
	return os.RemoveAll(c.dir)
}
