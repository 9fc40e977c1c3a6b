package controllers_test

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/internal/s3test"
	"github.com/setstore/setstore/server/admin"
)

func (t *tenant) makeLeader(pod string) {
	t.Helper()
	t.eventually(pod+" to lead", func() (bool, any) {
		leader := t.awaitGroup(3).leader
		if successor := t.ask(pod).Group; leader != pod && successor != nil {
			t.withAdmin(leader, func(ctx context.Context, server *admin.Client) {
				_ = server.Handover(ctx, admin.HandoverRequest{To: successor.Self})
			})
		}
		return leader == pod, leader
	})
}

// takeSnapshotOn tries until no election comes between. It also returns the snapshot's file.
func (t *tenant) takeSnapshotOn(pod, name string) (*v1alpha1.SetStoreSnapshot, string) {
	t.Helper()
	for try := 0; ; try++ {
		t.makeLeader(pod)
		snapshot := t.takeSnapshot(fmt.Sprint(name, try))
		if path, ok := strings.CutPrefix(snapshot.Status.Location, "pvc://data-"+pod+"/"); ok && snapshot.Status.Pod == pod {
			return snapshot, filepath.Join(cluster.Node.Volume(t.claimOf(pod)), path)
		} else if try == 5 {
			t.Fatalf("the leader %s did not take %+v", pod, snapshot.Status)
		}
	}
}

func TestASnapshotStaysWithTheMemberThatTookIt(test *testing.T) {
	t := parallelTenant(test)
	t.startGroup()
	kept, keptFile := t.takeSnapshotOn("acme-2", "kept")
	deleted, deletedFile := t.takeSnapshotOn("acme-2", "deleted")
	t.makeLeader("acme-0")
	if t.remove(deleted); !exists(deletedFile) {
		t.Fatal("there is no file", deletedFile)
	}

	t.applyNamed("clone", quiet, three, "restoreFrom: {snapshotName: "+kept.Name+"}")
	t.eventually("three members with the data", func() (bool, any) {
		status := get[v1alpha1.SetStore](t, "clone").Status
		return status.ReadyReplicas == 3 && status.Keyspace != nil && status.Keyspace.Members == 2, status
	})
	t.remove(t.awaitNamed("clone", "Restored=True/Restored"))
	t.awaitFileGone(deletedFile)

	t.scale(1)
	t.awaitSnapshot(kept.Name, "Ready=False/FileLost", "scaled down")
	t.awaitGroup(1)
	t.scale(3)
	t.awaitGroup(3)
	if t.awaitSnapshot(kept.Name, "Ready=True/Completed"); !exists(keptFile) {
		t.Fatal("the file did not come back with its member")
	}
	t.loseDisks("acme-2")
	t.awaitSnapshot(kept.Name, "Ready=False/FileLost", "data-acme-2")
}

func TestASnapshotThatLosesItsLeaderStartsAgainOnTheNext(test *testing.T) {
	t, s3 := parallelTenant(test), s3test.New(test, "127.0.0.1")
	t.applyKeys(s3test.SecretKey)
	t.startStore(quietInto(s3), three)
	t.awaitGroup(3)
	var stalled atomic.Bool
	s3.Intercept(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if r.Method != http.MethodPut {
			next.ServeHTTP(w, r)
			return
		}
		_, _ = io.Copy(io.Discard, r.Body)
		stalled.Store(true)
		<-r.Context().Done()
	})
	t.applySnapshot("moved", "")
	t.eventually("the upload to stall", func() (bool, any) { return stalled.Load(), nil })
	first := t.awaitSnapshot("moved", "Ready=False/Running").Status
	t.pause(first.Pod)
	s3.Intercept(nil)

	moved := t.awaitSnapshot("moved", "Ready=True/Completed")
	if s := moved.Status; s.Pod == first.Pod || s.Attempts <= first.Attempts || s.Location == first.Location || *s.Members != 2 {
		t.Fatalf("after %+v, the snapshot is %+v", first, s)
	}
	t.awaitBucket(s3, moved)
}
