package server

import (
	"io"
	"strings"
	"testing"
)

func TestLimitsFollowMaxMemoryUnlessGiven(t *testing.T) {
	type limits struct{ request, totalRequests, replies, totalReplies byteSize }
	for flags, want := range map[string]limits{
		"":                   {64 * mebi, 256 * mebi, 64 * mebi, 128 * mebi},
		"--max-memory 64gb":  {64 * mebi, 256 * mebi, 64 * mebi, 128 * mebi},
		"--max-memory 128Mi": {8 * mebi, 16 * mebi, 8 * mebi, 16 * mebi},
		"--max-memory 128MiB --max-request-size 20M --max-total-replies 4096": {20e6, 40e6, 8 * mebi, 4096},
	} {
		o := get(parseOptions(strings.Fields(flags), io.Discard))(t)
		if got := (limits{o.maxRequest, o.maxTotalRequests, o.maxClientReplies, o.maxTotalReplies}); got != want {
			t.Errorf("%q: got %v, want %v", flags, got, want)
		}
	}
}

func TestBadFlagsAreNamed(t *testing.T) {
	for flags, want := range map[string]string{
		"--durability always":                 "sync or async",
		"--max-memory 1.5Gi":                  "such as 64Ki",
		"--max-memory -1":                     "such as 64Ki",
		"--max-memory 99999999999Ti":          "such as 64Ki",
		"--max-memory 512":                    "at least 1Mi",
		"--max-request-size 2Gi":              "at most 1Gi",
		"--max-inline-size 0":                 "--max-inline-size",
		"--max-clients 0":                     "--max-clients",
		"--admin-listen :1":                   "--internal-tls-dir",
		"--await-bootstrap":                   "--admin-listen",
		"--password-file=":                    "--password-file",
		"--listen=":                           "--tls-listen",
		"--tls-listen :1":                     "--tls-dir",
		"--tls-dir x":                         "--tls-listen",
		"--readonly-password-file x":          "need --password-file",
		"--previous-password-file x":          "need --password-file",
		"--previous-readonly-password-file x": "needs --readonly-password-file",
		"--port 1":                            "not defined: -port",
		"redis.conf":                          "takes no arguments",
	} {
		var stderr strings.Builder
		if code := Main(ctx, "", strings.Fields(flags), io.Discard, &stderr); code != 2 || !strings.Contains(stderr.String(), want) {
			t.Errorf("%q: exit code %d and %q, want %q", flags, code, stderr.String(), want)
		}
	}
}
