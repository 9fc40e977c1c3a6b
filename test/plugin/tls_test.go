package plugin

import (
	"crypto/x509"
	"encoding/pem"
	"net"
	"net/http/httptest"
	"testing"

	"github.com/setstore/setstore/test/internal/servertest"
)

// loopbackCertificate borrows the self-signed one of httptest.
func loopbackCertificate(t *testing.T) (certificate, key string) {
	server := httptest.NewTLSServer(nil)
	defer server.Close()
	private, err := x509.MarshalPKCS8PrivateKey(server.TLS.Certificates[0].PrivateKey)
	if err != nil {
		t.Fatal(err)
	}
	return writeFile(t, "tls.crt", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw}))),
		writeFile(t, "tls.key", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private})))
}

func TestImportVerifiesTheCertificateOfRedis(t *testing.T) {
	certificate, key := loopbackCertificate(t)
	source := servertest.StartRedis(t, "--tls-cert-file", certificate, "--tls-key-file", key, "--tls-auth-clients", "no").Dial()
	source.Must("SADD", "vip", "ann")
	var address string
	servertest.Eventually(t, "Redis has found a port for TLS", func() bool {
		address = servertest.FreeAddress(t)
		_, port, _ := net.SplitHostPort(address)
		return !source.Do("CONFIG", "SET", "tls-port", port).IsError()
	})

	args := []string{"import", "acme", "--dry-run", "--from", "rediss://" + address}
	run(t, args...).expect(1, "unknown authority")
	trusting := plugin(t, args...)
	trusting.Env = append(trusting.Env, "SSL_CERT_FILE="+certificate)
	finish(t, trusting).expect(0, "1 member in 1 set")
}
