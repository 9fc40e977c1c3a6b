package resources

import (
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/setstore/setstore/api/v1alpha1"
)

// Roster is the part of a Record that is about the store's members.
type Roster struct {
	// Size is the StatefulSet's. It rises with spec.replicas, and falls only once members have left the store.
	Size int `json:"size,omitempty"`
	// Formed is the spec.replicas that the store last had in full.
	Formed int `json:"formed,omitempty"`
	// Members holds the ids of the members that a leader last reported. A disk with another is stale.
	Members IDs `json:"members,omitempty"`
	// FormerStores holds the ids that the store had before a recovery. Only their data may be discarded.
	FormerStores IDs `json:"formerStores,omitempty"`
}

// IDs is a list that can be compared.
type IDs string

// With returns the list with id at its end.
func (ids IDs) With(id string) IDs { return IDs(strings.TrimSpace(string(ids) + " " + id)) }

// Has reports whether id is in the list.
func (ids IDs) Has(id string) bool { return slices.Contains(strings.Fields(string(ids)), id) }

// RecoveredID is the id of the store that a recovery from the pod makes. It follows from the id on record, so
// an operator that crashed before it could record the result still knows the result when it sees it.
func (r Record) RecoveredID(store *v1alpha1.SetStore, pod string) string {
	return uuid.NewSHA1(uuid.Nil, []byte(r.StoreID+" "+string(store.UID)+" "+pod)).String()
}
