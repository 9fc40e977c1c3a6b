package resources

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	corev1ac "k8s.io/client-go/applyconfigurations/core/v1"

	"github.com/setstore/setstore/api/v1alpha1"
)

// Record is what the operator must remember of a store. It is not in the status, which a backup tool
// drops. It is in a Secret because whoever can write it chooses what the store's pods run.
type Record struct {
	// StoreID is the id on the store's disk. While it is empty, no disk has been seen to hold a store.
	StoreID string
	// CataloguedClaim lists by ordinal, with commas, the UIDs of the claims whose snapshot files have each been given an object.
	CataloguedClaim string
	// DefaultImage is the image in use while the spec names none.
	DefaultImage string
	// PodTemplate, in JSON, was made from PodInputs. It is made again only when those change, so a new
	// release of the operator restarts no store.
	PodTemplate, PodInputs string
	// PodFormat is the podFormat of the operator that made the template.
	PodFormat string
	Roster    Roster
}

// podFormat changes when templates come to use flags that earlier servers refuse.
const podFormat = "2"

const (
	keyStoreID = "storeId"
	keyRoster  = "roster"
)

// Platform is what a store's objects take from the operator and the cluster.
type Platform struct {
	// DefaultImage is the image of new stores.
	DefaultImage string
	// AssignsGroup says that the cluster gives each pod an fsGroup and refuses any other, as OpenShift does.
	AssignsGroup bool
	// OperatorNamespace is that of the operator's pod, and empty if it runs outside the cluster.
	OperatorNamespace string
}

func (r *Record) fields() map[string]*string {
	return map[string]*string{
		keyStoreID:        &r.StoreID,
		"cataloguedClaim": &r.CataloguedClaim,
		"defaultImage":    &r.DefaultImage,
		"podTemplate":     &r.PodTemplate,
		"podInputs":       &r.PodInputs,
		"podFormat":       &r.PodFormat,
	}
}

// ReadRecord returns the record in the Secret.
func ReadRecord(secret *corev1.Secret) Record {
	var record Record
	readFields(secret, record.fields())
	// What a missing or damaged roster held is learned again from the StatefulSet and the leader.
	_ = json.Unmarshal(secret.Data[keyRoster], &record.Roster)
	return record
}

// RecordSecret holds the record.
func RecordSecret(store *v1alpha1.SetStore, record Record) *corev1ac.SecretApplyConfiguration {
	roster, _ := json.Marshal(record.Roster)
	return secret(store, NamesOf(store).RecordSecret(), record.fields()).WithData(map[string][]byte{keyRoster: roster})
}

// Image is the image of the store's pods.
func (r Record) Image(store *v1alpha1.SetStore) string {
	return cmp.Or(store.Spec.Image, r.DefaultImage)
}

// Revise returns the record with a pod template that answers the store's spec.
func (r Record) Revise(store *v1alpha1.SetStore, platform Platform) (Record, error) {
	if store.Spec.Image != "" {
		r.DefaultImage = ""
	} else if r.DefaultImage == "" {
		r.DefaultImage = platform.DefaultImage
	}
	_, err := r.template()
	if err == nil && podInputs(store, r.Image(store)) == r.PodInputs && (r.PodFormat == podFormat || store.Spec.Replicas <= 1) {
		return r, nil
	}
	if r.PodTemplate != "" && r.PodFormat != podFormat && r.DefaultImage != "" {
		r.DefaultImage = platform.DefaultImage // The image of that time would refuse the new template.
	}
	template, err := json.Marshal(podTemplate(store, r.Image(store), platform))
	r.PodTemplate, r.PodInputs, r.PodFormat = string(template), podInputs(store, r.Image(store)), podFormat
	return r, err
}

// Memory returns the memory limit and request in the recorded template, which are nil if there is none.
func (r Record) Memory() (limit, request *resource.Quantity) {
	var template corev1.PodTemplateSpec
	if json.Unmarshal([]byte(r.PodTemplate), &template) != nil || len(template.Spec.Containers) == 0 {
		return nil, nil
	}
	server := template.Spec.Containers[0].Resources
	return server.Limits.Memory(), server.Requests.Memory()
}

func (r Record) template() (*corev1ac.PodTemplateSpecApplyConfiguration, error) {
	template := corev1ac.PodTemplateSpec()
	if err := json.Unmarshal([]byte(r.PodTemplate), template); err != nil {
		return nil, fmt.Errorf("reading the recorded pod template: %w", err)
	}
	return template, nil
}

// podInputs lists the fields that affect pods. A field that is added must leave the text as it is while
// it is unset, or the release that adds it restarts every store.
func podInputs(store *v1alpha1.SetStore, image string) string {
	inputs := []string{"image=" + image, "durability=" + string(store.Spec.Durability)}
	limits, requests := computeResources(store)
	for _, name := range []corev1.ResourceName{corev1.ResourceMemory, corev1.ResourceCPU} {
		if limit, ok := limits[name]; ok {
			inputs = append(inputs, fmt.Sprintf("limits.%s=%s", name, &limit))
		}
		if request, ok := requests[name]; ok {
			inputs = append(inputs, fmt.Sprintf("requests.%s=%s", name, &request))
		}
	}
	return strings.Join(slices.Concat(inputs, backupInputs(store), placementInputs(store), tlsInputs(store)), " ")
}
