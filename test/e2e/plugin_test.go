//go:build e2e

package e2e

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

// pluginDir is where `make e2e` builds kubectl-setstore.
const pluginDir = "../../dist/linux/" + runtime.GOARCH

// kubectlWithPlugin has kubectl find the plugin on the PATH, as it does for a user.
func kubectlWithPlugin(args ...string) (string, error) {
	dir, err := filepath.Abs(pluginDir)
	if err != nil {
		return "", err
	}
	cmd := exec.Command("kubectl", args...)
	cmd.Env = append(os.Environ(), "PATH="+dir+":"+os.Getenv("PATH"))
	output, err := cmd.CombinedOutput()
	if err != nil {
		err = fmt.Errorf("kubectl %s: %w: %s", strings.Join(args, " "), err, output)
	}
	return string(output), err
}

func (n tenant) tryPlugin(args ...string) (string, error) {
	return kubectlWithPlugin(append([]string{"setstore", "--namespace", n.namespace}, args...)...)
}

func (n tenant) plugin(args ...string) string {
	n.Helper()
	output, err := n.tryPlugin(args...)
	check(n.T, err)
	return output
}

func hasAll(output string, texts ...string) error {
	for _, text := range texts {
		if !strings.Contains(output, text) {
			return fmt.Errorf("%q is missing from:\n%s", text, output)
		}
	}
	return nil
}

// awaitPlugin runs the plugin until it succeeds with an output that has each of some texts.
func (n tenant) awaitPlugin(command string, texts ...string) {
	n.Helper()
	eventually(n.T, func() error {
		output, err := n.tryPlugin(strings.Fields(command)...)
		if err != nil {
			return err
		}
		return hasAll(output, texts...)
	})
}

// awaitPluginFailure runs the plugin until it names a cause. It must never succeed.
func (n tenant) awaitPluginFailure(command, cause string) {
	n.Helper()
	eventually(n.T, func() error {
		output, err := n.tryPlugin(strings.Fields(command)...)
		if err == nil {
			n.Fatalf("%s succeeded:\n%s", command, output)
		}
		return hasAll(output, cause)
	})
}

func (n tenant) audienceFile(count int) string {
	var rows strings.Builder
	for _, member := range members(0, count) {
		_, _ = fmt.Fprint(&rows, "audience,", member, "\n")
	}
	path := filepath.Join(n.TempDir(), "audience.csv")
	check(n.T, os.WriteFile(path, []byte(rows.String()), 0o600))
	return path
}

func TestPluginWorksThroughTheAPIServer(t *testing.T) {
	t.Parallel()
	n := newTenant(t, "plugin")
	n.applyStore("cardinalities: {interval: 1s, watch: [v*]}")
	n.awaitReady()

	// More than the import keeps unanswered, so the forwarded port must carry both directions at once.
	check(t, hasAll(n.plugin("import", "acme", n.audienceFile(200_000)), "Imported 200,000 members in 1 set"))
	check(t, hasAll(n.plugin("cli", "acme", "SADD", "vip\x1b", "ann", "bob"), "2\n"))
	data := n.contents(n.connect())

	exported := filepath.Join(t.TempDir(), "acme.rdb")
	n.plugin("export", "acme", exported)
	n.plugin("cli", "acme", "FLUSHALL")
	n.plugin("import", "acme", exported)
	n.checkContents(data)

	check(t, hasAll(n.plugin("snapshot", "acme", "--name", "launch"), "Snapshot launch holds 200,002 members in 2 sets"))
	n.awaitPlugin("status acme", "1 of 1 ready", "Leader", "200,002 members in 2 sets", "200,000  ███", `vip\x1b`, "v*", "launch")
	n.awaitPlugin("top -A", n.namespace, "200,002")
	n.awaitPlugin("__complete status a", "acme\n")

	var top []struct{ Members, MemoryBytes, MemoryLimitBytes int }
	check(t, json.Unmarshal([]byte(n.plugin("top", "-o", "json")), &top))
	if len(top) != 1 || top[0].Members != 200_002 || top[0].MemoryBytes == 0 || top[0].MemoryLimitBytes < top[0].MemoryBytes {
		t.Errorf("top gives %+v", top)
	}

	t.Log("with TLS, which a copy inherits")
	n.applyStore("cardinalities: {interval: 1s, watch: [v*]}, tls: {}")
	n.awaitReady()
	n.awaitPlugin("cli acme SCARD audience", "200000")
	check(t, hasAll(n.plugin("restore", "copy", "--from", "launch", "--memory", "128Mi"), "copy-connection"))
	check(t, hasAll(n.plugin("cli", "copy", "SCARD", "audience"), "200000"))
	check(t, hasAll(n.kubectl("get", "setstore", "copy", "-o", "jsonpath={.spec}"), `"memory":"128Mi"`, `"watch":["v*"]`, `"tls":{}`))

	t.Log("with the permissions that the manual lists")
	const asUser = "cli acme --as analyst SCARD audience"
	n.awaitPluginFailure(asUser, "forbidden")
	n.apply(analystRole)
	n.awaitPlugin(asUser, "200000")
}

const analystRole = `
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata: {name: analyst}
rules:
  - {apiGroups: [setstore.dev], resources: [setstores], verbs: [get]}
  - {apiGroups: [""], resources: [secrets], resourceNames: [acme-connection], verbs: [get]}
  - {apiGroups: [""], resources: [pods], verbs: [list]}
  - {apiGroups: [""], resources: [pods/portforward], verbs: [create]}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata: {name: analyst}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: analyst}
subjects: [{kind: User, name: analyst}]
`

func TestPluginSaysWhyAStoreDoesNotServe(t *testing.T) {
	t.Parallel()
	n := newTenant(t, "plugin-unready")
	n.awaitPluginFailure("status acme", "not found in namespace")
	n.applyStore("storage: {storageClassName: missing}")
	n.awaitPluginFailure("status acme", "Not ready (StorageClassMissing)")
	n.awaitPluginFailure("cli acme PING", "no ready pod")
	_, err := n.tryPlugin("snapshot", "acme", "--name", "doomed", "--timeout", "1s")
	check(t, hasAll(fmt.Sprint(err), "exit status 1", "snapshot doomed"))
	n.kubectl("wait", "setstoresnapshot/doomed", "--for", "condition=Failed", "--timeout", patience.String())
	n.awaitPluginFailure("restore copy --from doomed", "has failed")
}
