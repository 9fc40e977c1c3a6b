package poller

import (
	"context"
	"crypto/tls"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"k8s.io/apimachinery/pkg/types"

	"github.com/setstore/setstore/controllers/internal/pki"
	"github.com/setstore/setstore/server/admin"
)

// serve starts an admin port that calls onStatus before it answers, and returns its target.
func serve(t *testing.T, interval time.Duration, onStatus func(context.Context) admin.Status) Target {
	t.Helper()
	bundle, err := pki.Ensure(pki.Bundle{}, "members.test", time.Now())
	certificate, pairErr := tls.X509KeyPair([]byte(bundle.Server.Cert), []byte(bundle.Server.Key))
	if err != nil || pairErr != nil {
		t.Fatal(err, pairErr)
	}
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var answer any
		if r.URL.Path == admin.PathStatus {
			answer = onStatus(r.Context())
		}
		_ = json.NewEncoder(w).Encode(answer)
	}))
	server.TLS = &tls.Config{Certificates: []tls.Certificate{certificate}}
	server.StartTLS()
	t.Cleanup(server.Close)
	return Target{Address: server.Listener.Addr().String(), Host: "a.members.test", TLS: bundle, Interval: interval}
}

func start(t *testing.T) (*Poller, chan Change) {
	poller, changes := New(), make(chan Change, 1000)
	poller.Subscribe(func(change Change) { changes <- change })
	go func() { _ = poller.Start(t.Context()) }()
	return poller, changes
}

func track(t *testing.T, poller *Poller, name string, target Target) *Server {
	t.Helper()
	server, err := poller.Track(types.NamespacedName{Name: name}, name+"-0", target)
	if err != nil {
		t.Fatal(err)
	}
	return server
}

func TestHungStoresHoldUpNoOther(t *testing.T) {
	poller, changes := start(t)
	const stores = 20
	var hanging atomic.Int32
	hung := serve(t, time.Hour, func(ctx context.Context) admin.Status {
		hanging.Add(1)
		defer hanging.Add(-1)
		<-ctx.Done()
		panic(http.ErrAbortHandler)
	})
	for i := range stores {
		track(t, poller, fmt.Sprint("hung-", i), hung)
	}
	// This one reports how many calls were hanging while it was asked.
	healthy := track(t, poller, "healthy", serve(t, time.Millisecond, func(context.Context) admin.Status {
		return admin.Status{Phase: admin.PhaseServing, Revision: uint64(hanging.Load())}
	}))
	for seen := healthy.Latest(); !seen.Serving() || seen.Status.Revision < stores; seen = healthy.Latest() {
		<-changes
	}
	last := poller.Member(types.NamespacedName{Name: "hung-0"}, "hung-0-0")
	for last.Latest() == nil {
		<-changes
	}
	if failure := last.Latest().Failure; failure != "no answer in time" {
		t.Errorf("the hung store's failure is %q", failure)
	}
}

func TestFrozenServerIsHungUpOnAfterEachPoll(t *testing.T) {
	poller, _ := start(t)
	frozen, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = frozen.Close() }()
	target := serve(t, time.Hour, nil)
	target.Address = frozen.Addr().String()
	track(t, poller, "frozen", target)

	connection, err := frozen.Accept()
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = connection.Close() }()
	_ = connection.SetDeadline(time.Now().Add(20 * CallTimeout))
	if _, err := io.Copy(io.Discard, connection); err != nil {
		t.Errorf("the handshake outlives its poll: %v", err)
	}
}

func TestAnswerWithEndlessListsIsNotKept(t *testing.T) {
	poller, changes := start(t)
	server := track(t, poller, "acme", serve(t, time.Hour, func(context.Context) admin.Status {
		return admin.Status{Phase: admin.PhaseServing, Group: &admin.Group{Members: make([]admin.Member, 200)}}
	}))
	seen := server.Latest()
	for ; seen == nil || seen.Failure == "no answer in time"; seen = server.Latest() {
		<-changes
	}
	if seen.Serving() || seen.Status.Group != nil {
		t.Errorf("the answer was kept, with the failure %q", seen.Failure)
	}
}

func TestOnlyAChangeOrARefreshIsPublished(t *testing.T) {
	poller, changes := start(t)
	polls := make(chan struct{}, 1000)
	target := serve(t, time.Millisecond, func(context.Context) admin.Status {
		polls <- struct{}{}
		return admin.Status{Phase: admin.PhaseServing}
	})
	server := track(t, poller, "acme", target)
	for range 5 {
		<-polls
	}
	if len(changes) != 1 || !(<-changes).Files {
		t.Fatal("want the first poll published, and no other")
	}
	server.Refresh()
	if change := <-changes; change.Files {
		t.Error("the files are said to be new")
	}

	if track(t, poller, "acme", target) != server {
		t.Error("the same target was started again")
	}
	if target.Process = "restarted"; track(t, poller, "acme", target) == server {
		t.Error("a new process inherits the old one's observations")
	}
}

func TestOneFaultAlwaysReadsTheSame(t *testing.T) {
	reset := func(port int) string {
		return Cause(&url.Error{Op: "Get", Err: &net.OpError{Op: "read", Source: &net.TCPAddr{Port: port}, Err: syscall.ECONNRESET}})
	}
	if reset(40001) != reset(40002) || reset(40001) != syscall.ECONNRESET.Error() {
		t.Errorf("the cause is %q, then %q", reset(40001), reset(40002))
	}
}
