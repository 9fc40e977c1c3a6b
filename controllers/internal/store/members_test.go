package store

import (
	"testing"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/poller"
	"github.com/setstore/setstore/controllers/internal/resources"
	"github.com/setstore/setstore/controllers/internal/status"
	"github.com/setstore/setstore/server/admin"
)

// passOver returns a pass over so many pods, of which the first are sound voters and the rest are empty.
func passOver(pods, voters int) *pass {
	store := &v1alpha1.SetStore{ObjectMeta: metav1.ObjectMeta{Name: "acme"}, Spec: v1alpha1.SetStoreSpec{Replicas: int32(pods)}}
	p := &pass{Facts: status.Facts{Store: store, Record: resources.Record{StoreID: "id"}, StatefulSet: &appsv1.StatefulSet{}}}
	seats := make([]admin.Member, voters)
	for i := range pods {
		m := &status.Member{Name: resources.NamesOf(store).Pod(i), Pod: &corev1.Pod{}, Claim: &corev1.PersistentVolumeClaim{}, Seen: &poller.Observation{}}
		m.Pod.Spec.NodeName, m.Pod.Status.Phase, m.Seen.Status.Phase = "node", corev1.PodRunning, admin.PhaseEmpty
		m.Pod.Status.ContainerStatuses = []corev1.ContainerStatus{{Name: resources.Container, State: corev1.ContainerState{Running: &corev1.ContainerStateRunning{}}}}
		if i < voters {
			seats[i] = admin.Member{ID: m.Name, Address: resources.PeerAddress(store, m.Name), Role: admin.RoleFollower, Active: true, CaughtUp: true}
			m.Pod.Status.Conditions = []corev1.PodCondition{{Type: corev1.PodReady, Status: corev1.ConditionTrue}}
			m.Seen.Status = admin.Status{Phase: admin.PhaseServing, StoreID: "id", Group: &admin.Group{Self: m.Name, Leader: "acme-0", Members: seats}}
		}
		p.Members = append(p.Members, m)
	}
	p.ChooseSpeaker()
	return p
}

func expectChoice(t *testing.T, when string, got, want *status.Member) {
	t.Helper()
	if got != want {
		t.Errorf("%s, the choice is %+v; want %+v", when, got, want)
	}
}

func TestPodOfADeletedClaimGoesOnlyIfTheOthersCanDoWithoutIt(t *testing.T) {
	p := passOver(3, 2)
	p.Members[1].Claim.DeletionTimestamp, p.Seats()[1].Active = &metav1.Time{}, false
	expectChoice(t, "with two voters", p.nextToReplace(), nil)

	p = passOver(3, 3)
	p.Members[1].Claim.DeletionTimestamp, p.Seats()[1].CaughtUp = &metav1.Time{}, false
	expectChoice(t, "when it lags itself", p.nextToReplace(), p.Members[1])
	p.Seats()[2].CaughtUp = false
	expectChoice(t, "when another lags too", p.nextToReplace(), nil)
}

func TestUnreadyPodStaysWhileItsSuccessorWouldFail(t *testing.T) {
	p := passOver(3, 3)
	old := p.Members[1]
	old.Pod.Labels, old.Pod.Status.Conditions = map[string]string{appsv1.ControllerRevisionHashLabelKey: "old"}, nil
	if p.idleReplacement(old) == "" {
		t.Error("an unready pod stays though new ones run")
	}
	p.Members[2].Pod.Status.ContainerStatuses[0].State = corev1.ContainerState{Waiting: &corev1.ContainerStateWaiting{Reason: "ErrImagePull"}}
	if purpose := p.idleReplacement(old); purpose != "" {
		t.Errorf("the pod goes %s, to get an image that cannot be pulled", purpose)
	}
}

func TestJoinsAvoidTwoVotersAndMendALostOneFirst(t *testing.T) {
	p := passOver(3, 1)
	expectChoice(t, "with two new pods", p.nextToJoin(), p.Members[1])
	p.Members[2].Seen = nil
	expectChoice(t, "with one new pod", p.nextToJoin(), nil)

	p = passOver(5, 3)
	p.Members[3].Seen.Status = admin.Status{Phase: admin.PhaseJoining, JoinError: "no space left"}
	expectChoice(t, "while a join fails", p.nextToJoin(), nil)
	p.Members[1].Seen.Status = admin.Status{Phase: admin.PhaseEmpty}
	expectChoice(t, "after a voter lost its disk too", p.nextToJoin(), p.Members[1])
}
