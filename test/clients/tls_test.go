package clients

import (
	"crypto/x509"
	"encoding/pem"
	"errors"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/setstore/setstore/test/internal/servertest"
)

// writeCertificate puts in dir the standard library's self-signed test certificate for 127.0.0.1, and returns its path.
func writeCertificate(t *testing.T, dir string) string {
	web := httptest.NewTLSServer(nil)
	web.Close()
	key, err := x509.MarshalPKCS8PrivateKey(web.TLS.Certificates[0].PrivateKey)
	for name, block := range map[string]*pem.Block{
		"tls.crt": {Type: "CERTIFICATE", Bytes: web.Certificate().Raw}, "tls.key": {Type: "PRIVATE KEY", Bytes: key},
	} {
		err = errors.Join(err, os.WriteFile(filepath.Join(dir, name), pem.EncodeToMemory(block), 0o600))
	}
	if err != nil {
		t.Fatal(err)
	}
	return filepath.Join(dir, "tls.crt")
}

func TestClientsOverTLS(t *testing.T) {
	dir := t.TempDir()
	authority := writeCertificate(t, dir)
	server := servertest.Start(t, "--tls-listen", "127.0.0.1:0", "--tls-dir", dir,
		"--password-file", servertest.PasswordFile(t, password), "--readonly-password-file", servertest.PasswordFile(t, "reader"))
	address, conn := server.Address("tls"), server.Dial()
	conn.Must("AUTH", password)
	secure, node := "rediss://default:"+password+"@"+address, servertest.Tool(t, "node", "nodejs")
	for name, cmd := range map[string]*exec.Cmd{
		"node-redis": exec.Command(node, "node_redis.js", secure),
		"ioredis":    exec.Command(node, "ioredis.js", secure),
		"redis-py":   exec.Command("/usr/bin/python3", "redis_py.py", secure+"?ssl_ca_certs="+authority),
	} {
		conn.Must("FLUSHALL")
		cmd.Env = append(os.Environ(), "NODE_EXTRA_CA_CERTS="+authority)
		run(t, cmd)
		conn.Want(":1", "SISMEMBER", "finished", name)
	}

	cli := exec.Command(servertest.Tool(t, "redis-cli", "redis-tools"), "--no-auth-warning", "--cacert", authority, "-u", "rediss://readonly:reader@"+address)
	cli.Stdin = strings.NewReader("SCARD large\nDEL large\n")
	expectMatches(t, run(t, cli), "^2000$", "^NOPERM")
}
