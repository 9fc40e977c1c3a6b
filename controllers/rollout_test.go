package controllers_test

import (
	"context"
	"fmt"
	"slices"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/watch"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/setstore/setstore/controllers/internal/testcluster"
	"github.com/setstore/setstore/server/admin"
)

// watchDeletions returns a function that waits for so many pods to have been deleted, and names them in
// order. It fails if one was deleted while the pod that replaces an earlier one had yet to be ready.
func (t *tenant) watchDeletions() func(count int) []string {
	watcher, err := client.NewWithWatch(cluster.AdminConfig, client.Options{})
	must(t, err)
	changes, err := watcher.Watch(t.Context(), &corev1.PodList{}, client.InNamespace(t.namespace))
	must(t, err)
	t.Cleanup(changes.Stop)

	var deleted []string
	away := ""
	note := func(change watch.Event) {
		switch pod := change.Object.(*corev1.Pod); {
		case pod.DeletionTimestamp == nil:
			if pod.Name == away && len(pod.Status.ContainerStatuses) > 0 && pod.Status.ContainerStatuses[0].Ready {
				away = ""
			}
		case away == "":
			away, deleted = pod.Name, append(deleted, pod.Name)
		case away != pod.Name:
			t.Fatalf("%s was deleted before %s was back", pod.Name, away)
		}
	}
	return func(count int) []string {
		for len(deleted) < count {
			select {
			case change := <-changes.ResultChan():
				note(change)
			case <-time.After(testcluster.Patience):
				t.Fatalf("only %v were deleted", deleted)
			}
		}
		return deleted
	}
}

func (t *tenant) images() (images []string) {
	for _, member := range t.store().Status.Members {
		images = append(images, t.member(member.Name).Spec.Containers[0].Image)
	}
	slices.Sort(images)
	return images
}

func TestRolloutTakesOneCaughtUpMemberAtATimeAndTheLeaderLast(test *testing.T) {
	t := parallelTenant(test)
	t.startGroup()
	// The last ordinal would go first, were it not the leader. An election, which a busy machine can cause
	// at any time, changes the order, so the rollout is then repeated.
	t.eventually("a rollout that ends with the leader", func() (bool, any) {
		if before := t.awaitGroup(3); before.leader != "acme-2" {
			t.withAdmin(before.leader, func(ctx context.Context, server *admin.Client) {
				_ = server.Handover(ctx, admin.HandoverRequest{To: before.Members[2].ID})
			})
			return false, before
		}
		deletions, leader := t.watchDeletions(), t.member("acme-2")
		t.patch(t.statefulSet(), fmt.Sprintf(`{spec: {template: {metadata: {annotations: {kubectl.kubernetes.io/restartedAt: %s}}}}}`, leader.UID))
		t.awaitGone(leader)
		t.awaitGroup(3)
		order := deletions(3)
		handedOver, _ := t.hasEvent("Normal", "acme", "LeaderMoved", "Pod acme-2 handed")
		return handedOver && slices.Equal(order, []string{"acme-1", "acme-0", "acme-2"}), order
	})
	t.expectData()
}

func TestWrongImageStopsAtOnePodAndItsCorrectionRollsOut(test *testing.T) {
	t := parallelTenant(test)
	t.startGroup()

	t.applyStore(quiet, three, "image: "+testcluster.MissingImage)
	t.await("Ready=False/ImagePullFailed")
	t.await("Degraded=True/ImagePullFailed")
	t.writesDuringPasses(func() {})
	if images := t.images(); !slices.Equal(images, []string{defaultImage, defaultImage, testcluster.MissingImage}) {
		t.Errorf("the pods have the images %v", images)
	}
	t.expectData()

	const corrected = "example.com/setstore:1.0.1"
	t.applyStore(quiet, three, "image: "+corrected)
	t.awaitGroup(3)
	if images := t.images(); !slices.Equal(images, []string{corrected, corrected, corrected}) {
		t.Errorf("the pods have the images %v", images)
	}
	t.expectData()
}
