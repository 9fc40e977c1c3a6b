package blackbox

import (
	"testing"

	"github.com/setstore/setstore/test/internal/servertest"
)

// scanWhile scans to the end and expects every lasting member. Before each page it calls between, for a connection.
func scanWhile(t *testing.T, head []string, lasting []string, between func(page int) *servertest.Conn) {
	t.Helper()
	const count = 20
	missing := asSet(lasting)
	for page, cursor := 0, "0"; page == 0 || cursor != "0"; page++ {
		reply := between(page).Must(head, cursor, "COUNT", count)
		found := reply.Items[1].Strings()
		if len(found) > 30*count || page > 50_000 {
			t.Fatalf("page %d has %d members", page, len(found))
		}
		for _, member := range found {
			delete(missing, member)
		}
		if cursor = reply.Items[0].Text; cursor == "0" && page < 8 {
			t.Fatalf("the scan ended after %d pages, before the changes", page)
		}
	}
	if len(missing) > 0 {
		t.Errorf("the scan missed %d of %d lasting members", len(missing), len(lasting))
	}
}

func TestSSCANReturnsEveryLastingMember(t *testing.T) {
	server := startPlain(t, "--durability", "async")
	for kind, generate := range memberKinds {
		for otherKind, generateOther := range memberKinds {
			lasting, others := generate(0, 2000), generateOther(2000, 12_000)
			// Changes are keyed by the page that they come before.
			for name, changes := range map[string]map[int]string{
				"grows":             {3: "SADD"},
				"shrinks":           {0: "SADD", 7: "SREM"},
				"grows and shrinks": {2: "SADD", 5: "SREM", 8: "SADD", 40: "SREM"},
			} {
				t.Run(kind+" "+name+" by "+otherKind, func(t *testing.T) {
					conn := servertest.Dial(t, server.Addr)
					conn.Must("DEL", "s")
					conn.Must("SADD", "s", lasting)
					scanWhile(t, []string{"SSCAN", "s"}, lasting, func(page int) *servertest.Conn {
						if verb := changes[page]; verb != "" {
							conn.Must(verb, "s", others)
						}
						return conn
					})
				})
			}
		}
	}
}

func TestScansOutliveARestart(t *testing.T) {
	server := servertest.Start(t)
	conn := server.Dial()
	restartMidway := func(page int) *servertest.Conn {
		if page == 10 {
			server.Restart()
			conn = server.Dial()
		}
		return conn
	}
	for kind, generate := range memberKinds {
		lasting := generate(0, 2000)
		conn.Must("SADD", kind, lasting)
		scanWhile(t, []string{"SSCAN", kind}, lasting, restartMidway)
	}
	keys := members("key:%d", 0, 1000)
	forEachKey(conn, "SADD", keys, "m")
	scanWhile(t, []string{"SCAN"}, keys, restartMidway)
}

func TestSCANReturnsEveryLastingKey(t *testing.T) {
	conn := startPlain(t).Dial()
	lasting, others := members("key:%d", 0, 1000), members("key:%d.5", 0, 10_000)
	forEachKey(conn, "SADD", lasting, "m")
	scanWhile(t, []string{"SCAN"}, lasting, func(page int) *servertest.Conn {
		switch page {
		case 3, 20:
			forEachKey(conn, "SADD", others, "m")
		case 6, 100:
			conn.Must("DEL", others)
		}
		return conn
	})
}
