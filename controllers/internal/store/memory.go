package store

import (
	"time"

	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/setstore/setstore/api/v1alpha1"
)

// memory is what the operator knows of a store and may forget in a restart. Storing it would cost an idle
// store API writes. Passes over one store never overlap, so it needs no lock.
type memory struct {
	uid           types.UID
	firstSeen     time.Time
	refusedGrowth refusedGrowth
	// superseded is the store's resource version before the last status write.
	superseded string
	// lastJoin says when each member was last asked to join, and lastRecover when one was asked to recover.
	lastJoin    map[string]time.Time
	lastRecover time.Time
	// lastRun is the nominal time of the last scheduled run that was taken or skipped.
	lastRun time.Time
	// polledForRun is when a poll was asked for to decide on the run that is due, and otherwise zero.
	polledForRun time.Time
	// orphans holds the snapshot files without an object, by pod.
	orphans map[string]orphanAges
	sweep   sweepMemory
	restore restoreMemory
}

func (r *reconciler) recall(store *v1alpha1.SetStore, now time.Time) *memory {
	r.mu.Lock()
	defer r.mu.Unlock()
	key := client.ObjectKeyFromObject(store)
	if known := r.memories[key]; known == nil || known.uid != store.UID {
		r.memories[key] = &memory{uid: store.UID, firstSeen: now, lastJoin: map[string]time.Time{}, lastRun: store.CreationTimestamp.Time}
	}
	return r.memories[key]
}

func (r *reconciler) forget(store types.NamespacedName) {
	r.poller.Forget(store)
	r.mu.Lock()
	defer r.mu.Unlock()
	delete(r.memories, store)
}
