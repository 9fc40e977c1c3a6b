// Package clients runs real client libraries and tools, with their default settings, against a server with a password.
package clients

import (
	"os"
	"os/exec"
	"testing"

	"github.com/setstore/setstore/test/internal/servertest"
)

const password = "correct-horse"

// start returns a server and a connection to it that has logged in.
func start(t *testing.T) (*servertest.Server, *servertest.Conn) {
	t.Helper()
	server := servertest.Start(t, "--password-file", servertest.PasswordFile(t, password))
	conn := server.Dial()
	conn.Must("AUTH", password)
	return server, conn
}

func uri(server *servertest.Server) string { return "redis://default:" + password + "@" + server.Addr }

// run returns the output of a program that must succeed.
func run(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	process := servertest.Spawn(t, cmd)
	if code := process.Wait(); code != 0 {
		t.Fatalf("%s: exit code %d\n%s", cmd, code, process.Output())
	}
	return process.Output()
}

// Each script checks its own replies, and ends by adding its name to the set "finished".
func TestScriptedClients(t *testing.T) {
	for _, client := range []struct{ name, interpreter, debianPackage, script, needs, install string }{
		{"node-redis", "node", "nodejs", "node_redis.js", "node_modules/redis", "npm ci --prefix test/clients"},
		{"ioredis", "node", "nodejs", "ioredis.js", "node_modules/ioredis", "npm ci --prefix test/clients"},
		{"redis-py", "/usr/bin/python3", "python3-redis", "redis_py.py", "/usr/lib/python3/dist-packages/redis", "apt-get install python3-redis"},
	} {
		t.Run(client.name, func(t *testing.T) {
			interpreter := servertest.Tool(t, client.interpreter, client.debianPackage)
			for _, path := range []string{client.needs, client.script} {
				if _, err := os.Stat(path); err != nil {
					t.Fatalf("%v: run `make test`, or `%s`", err, client.install)
				}
			}
			server, conn := start(t)
			if output := run(t, exec.Command(interpreter, client.script, uri(server))); output != "" {
				t.Errorf("unexpected output:\n%s", output)
			}
			conn.Want(":1", "SISMEMBER", "finished", client.name)
		})
	}
}
