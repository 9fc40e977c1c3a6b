package store

import (
	"cmp"
	"context"
	"errors"
	"strings"
	"time"

	corev1 "k8s.io/api/core/v1"
	networkingv1 "k8s.io/api/networking/v1"
	policyv1 "k8s.io/api/policy/v1"
	"k8s.io/apimachinery/pkg/api/equality"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/reconcile"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/report"
	"github.com/setstore/setstore/controllers/internal/resources"
	"github.com/setstore/setstore/controllers/internal/status"
)

const (
	// idleWait is the longest time between passes. It is what gets certificates renewed.
	idleWait = time.Hour
	// A fault can end with no event that the operator watches, so an unready store is looked at again:
	// soon at first, then less often.
	leastUnreadyWait, mostUnreadyWait = time.Second, 30 * time.Second
	// staleWait gives the cache time to catch up after a conflict.
	staleWait = 200 * time.Millisecond
)

// errAwaitingPoll ends a pass without a status, which would flap if it were written before a poll that
// the pass needs. That poll starts the next pass.
var errAwaitingPoll = errors.New("awaiting a poll")

// obstacle ends a pass and becomes the Ready condition.
type obstacle struct{ *report.Finding }

func (o obstacle) Error() string { return o.Message }

// pass is one reconciliation of one store. Its steps fill in the facts, from which the status is made.
type pass struct {
	*reconciler
	status.Facts
	key    types.NamespacedName
	names  resources.Names
	memory *memory
	wait   time.Duration

	recordSecret, internalSecret, connectionSecret *corev1.Secret
	services                                       map[string]*corev1.Service
	budget                                         *policyv1.PodDisruptionBudget
	policy                                         *networkingv1.NetworkPolicy
	credentials                                    resources.Credentials
	// clientCA signed the certificate that clients see, and certificateUnusable says that the user's is not fit for a pod.
	clientCA            string
	certificateUnusable bool
}

func (r *reconciler) newPass(store *v1alpha1.SetStore) *pass {
	now := time.Now()
	first := &status.Member{Name: resources.NamesOf(store).Pod(0)}
	return &pass{
		reconciler: r,
		Facts:      status.Facts{Now: now, Store: store, DefaultImage: r.platform.DefaultImage, Member: first, Members: []*status.Member{first}},
		key:        client.ObjectKeyFromObject(store),
		names:      resources.NamesOf(store),
		memory:     r.recall(store, now),
		wait:       idleWait,
	}
}

func (p *pass) run(ctx context.Context) (reconcile.Result, error) {
	err := p.runSteps(ctx)
	if blocked, ok := errors.AsType[obstacle](err); ok {
		p.Obstacle, err = blocked.Finding, nil
	} else if isRefusal(err) {
		p.Obstacle, err = report.False(v1alpha1.ReasonObjectRefused, "%v", err), nil
	}
	if err == nil {
		err = p.writeStatus(ctx)
	}
	switch {
	case apierrors.IsConflict(err):
		return reconcile.Result{RequeueAfter: staleWait}, nil
	case err == nil || errors.Is(err, errAwaitingPoll):
		return reconcile.Result{RequeueAfter: p.wait}, nil
	}
	return reconcile.Result{}, err
}

func (p *pass) runSteps(ctx context.Context) error {
	steps := []func(context.Context) error{
		p.findSnapshots, p.findOwned, p.findMembers, p.findClaims,
		p.applyCredentials, p.observe, p.publishPasswords, p.applyRecord,
		p.despiteRefusal(p.applyNetworkPolicy), p.despiteRefusal(p.applyStatefulSet), p.despiteRefusal(p.applyEndpoints),
		p.despiteRefusal(p.applyBudget), p.applyClaimPolicy, p.growClaims,
		p.explainWaitingPods, p.replaceIdlePods, p.awaitPolls,
		p.establishIdentity, p.recoverStore, p.tendMembers, p.rollOut,
		p.noteRestore, p.tendSnapshots,
	}
	for _, step := range steps {
		if err := step(ctx); err != nil {
			return err
		}
	}
	return nil
}

// despiteRefusal has the pass over a running store go on, so that a bad edit does not stop the care of its members.
func (p *pass) despiteRefusal(step func(context.Context) error) func(context.Context) error {
	return func(ctx context.Context) error {
		err := step(ctx)
		if !isRefusal(err) || p.StatefulSet == nil {
			return err
		}
		p.RefusedObject = cmp.Or(p.RefusedObject, report.False(v1alpha1.ReasonObjectRefused, "%v", err))
		return nil
	}
}

// isRefusal reports whether the API server turned a request down, as a quota or a policy does. An
// admission webhook that is down shows as an internal error.
func isRefusal(err error) bool {
	return apierrors.IsForbidden(err) || apierrors.IsInvalid(err) || apierrors.IsBadRequest(err) ||
		apierrors.IsInternalError(err) && strings.Contains(err.Error(), "webhook")
}

func (p *pass) writeStatus(ctx context.Context) error {
	before, after := p.Store.Status, p.Compute()
	for conditionType, good := range map[string]metav1.ConditionStatus{v1alpha1.ConditionReady: metav1.ConditionTrue, v1alpha1.ConditionDegraded: metav1.ConditionFalse} {
		if condition := meta.FindStatusCondition(after.Conditions, conditionType); condition.Status != good && condition.Reason != v1alpha1.ReasonSuspended {
			p.wakeIn(min(max(p.Now.Sub(condition.LastTransitionTime.Time)/2, leastUnreadyWait), mostUnreadyWait))
		}
	}
	version := p.Store.ResourceVersion
	if equality.Semantic.DeepEqual(before, after) {
		if version == p.memory.superseded {
			p.wakeIn(staleWait) // The cache lacks the last write, whose echo may start no pass.
		}
		return nil
	}
	p.Store.Status = after
	if err := p.client.Status().Update(ctx, p.Store); err != nil {
		return client.IgnoreNotFound(err)
	}
	if p.Store.ResourceVersion != version {
		p.memory.superseded = version
	}
	report.Changes(p.events, p.Store, before.Conditions, after.Conditions)
	return nil
}

// wakeIn asks for another pass after at most the given time.
func (p *pass) wakeIn(wait time.Duration) { p.wait = min(p.wait, max(wait, time.Millisecond)) }

// announce records something that the operator did.
func (p *pass) announce(reason, action, format string, args ...any) {
	p.events.Eventf(p.Store, nil, corev1.EventTypeNormal, reason, action, format, args...)
}
