package controllers_test

import (
	"context"
	"fmt"
	"net"
	"slices"
	"strconv"

	autoscalingv1 "k8s.io/api/autoscaling/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/poller"
	"github.com/setstore/setstore/controllers/internal/resources"
	"github.com/setstore/setstore/server/admin"
)

const three = "replicas: 3"

func (t *tenant) member(name string) *corev1.Pod { return get[corev1.Pod](t, name) }

func (t *tenant) claimOf(pod string) *corev1.PersistentVolumeClaim {
	return get[corev1.PersistentVolumeClaim](t, resources.ClaimOf(pod))
}

// scale does what `kubectl scale` does.
func (t *tenant) scale(replicas int32) {
	t.Helper()
	scale := &autoscalingv1.Scale{ObjectMeta: metav1.ObjectMeta{Name: "acme", Namespace: t.namespace}, Spec: autoscalingv1.ScaleSpec{Replicas: replicas}}
	must(t, cluster.Admin.SubResource("scale").Update(t.Context(), t.store(), client.WithSubResourceBody(scale)))
}

func (t *tenant) withAdmin(pod string, use func(context.Context, *admin.Client)) {
	t.Helper()
	config, err := resources.ReadCredentials(t.secret("internal"), nil).TLS.ClientConfig(resources.MemberHost(t.store(), pod))
	must(t, err)
	server := admin.NewClient(net.JoinHostPort(t.address(pod), strconv.Itoa(resources.AdminPort)), config)
	defer server.Close()
	ctx, cancel := context.WithTimeout(t.Context(), poller.CallTimeout)
	defer cancel()
	use(ctx, server)
}

// ask returns a server's own account of itself, which is zero if it gives none.
func (t *tenant) ask(pod string) (status admin.Status) {
	t.Helper()
	t.withAdmin(pod, func(ctx context.Context, server *admin.Client) { status, _ = server.Status(ctx) })
	return status
}

func (t *tenant) awaitPhase(pod string, phase admin.Phase) (status admin.Status) {
	t.Helper()
	t.eventually(fmt.Sprint(pod, " to be ", phase), func() (bool, any) {
		status = t.ask(pod)
		return status.Phase == phase, status
	})
	return status
}

// group is a store in which every member is sound.
type group struct {
	leader    string
	followers []string
	admin.Group
}

// awaitGroup waits until the status and the leader itself agree that the store has so many sound members.
func (t *tenant) awaitGroup(size int) (found group) {
	t.Helper()
	t.eventually(fmt.Sprint(size, " sound members"), func() (bool, any) {
		store := t.store()
		status := store.Status
		found = group{leader: status.Leader}
		for _, member := range status.Members {
			if member.Role == "Follower" && member.Ready && member.Lag == 0 {
				found.followers = append(found.followers, member.Name)
			}
		}
		if !hasCondition(status.Conditions, store.Generation, "Ready=True/Serving", nil) ||
			!hasCondition(status.Conditions, store.Generation, "Degraded=False/Healthy", nil) ||
			!slices.Contains(status.Members, v1alpha1.MemberStatus{Name: status.Leader, Role: "Leader", Ready: true}) ||
			len(found.followers) != size-1 || int(status.ReadyReplicas) != size || int(status.Replicas) != size {
			return false, status
		}
		own := t.ask(status.Leader).Group
		if own == nil {
			return false, "no answer from the leader"
		}
		found.Group = *own
		behind := func(member admin.Member) bool { return member.ID != own.Self && !member.CaughtUp }
		return own.Leader == own.Self && len(own.Members) == size && !slices.ContainsFunc(own.Members, behind), own
	})
	return found
}

func (t *tenant) startGroup() group {
	t.Helper()
	t.startStore(quiet, three)
	return t.awaitGroup(3)
}

// expectCopies waits until each member has applied what the leader has.
func (t *tenant) expectCopies(size int) {
	t.Helper()
	revision, id := t.ask(t.awaitGroup(size).leader).Revision, t.storeID()
	for _, member := range t.store().Status.Members {
		t.eventually("the data on "+member.Name, func() (bool, any) {
			status := t.ask(member.Name)
			return status.StoreID == id && status.Revision >= revision, status
		})
	}
}

func (t *tenant) pause(pods ...string) (resume func()) {
	var resumes []func()
	for _, pod := range pods {
		resumes = append(resumes, cluster.Node.Pause(t.member(pod)))
	}
	return func() {
		for _, resume := range resumes {
			resume()
		}
	}
}

// loseDisks takes the members' volumes away at one moment.
func (t *tenant) loseDisks(pods ...string) {
	t.Helper()
	t.pause(pods...)
	var claims, stopped []client.Object
	for _, pod := range pods {
		claims, stopped = append(claims, t.claimOf(pod)), append(stopped, t.member(pod))
	}
	for _, object := range append(claims, stopped...) {
		must(t, client.IgnoreNotFound(cluster.Admin.Delete(t.Context(), object)))
	}
	for _, claim := range claims {
		t.awaitGone(claim)
	}
}

// removeGroup deletes the store and waits until its servers have stopped.
func (t *tenant) removeGroup() {
	t.Helper()
	var pods corev1.PodList
	must(t, cluster.Admin.List(t.Context(), &pods, client.InNamespace(t.namespace)))
	t.remove(t.store())
	for i := range pods.Items {
		t.awaitGone(&pods.Items[i])
	}
}
