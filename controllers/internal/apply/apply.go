// Package apply writes objects by server-side apply, and only when they differ from what is wanted.
package apply

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/runtime"
	"sigs.k8s.io/controller-runtime/pkg/client"
)

// FieldOwner is the operator's name in managed fields.
const FieldOwner = client.FieldOwner("setstore-operator")

// annotationApplied is a hash of what was last applied. It reveals a field that is no longer wanted.
const annotationApplied = "setstore.dev/applied"

// Object is a pointer to a Kubernetes type.
type Object[T any] interface {
	*T
	client.Object
}

// Find returns the object from the first reader that has it, or nil if none does.
func Find[T any, P Object[T]](ctx context.Context, key client.ObjectKey, readers ...client.Reader) (P, error) {
	for _, reader := range readers {
		object := P(new(T))
		if err := reader.Get(ctx, key, object); !apierrors.IsNotFound(err) {
			return object, err
		}
	}
	return nil, nil
}

// Converge makes live, which is nil if there is no such object, hold every field of wanted, and returns
// the result. It fails with a conflict if live is out of date, so a stale cache overwrites nothing.
func Converge[T any, P Object[T]](ctx context.Context, writer client.Writer, live P, wanted runtime.ApplyConfiguration) (P, error) {
	object, err := stamped(wanted)
	if err != nil {
		return live, err
	}
	if live == nil {
		err = writer.Apply(ctx, client.ApplyConfigurationFromUnstructured(object), FieldOwner)
	} else {
		var same bool
		if same, err = holds(live, object); same || err != nil {
			return live, err
		}
		object.SetUID(live.GetUID())
		object.SetResourceVersion(live.GetResourceVersion())
		err = overwrite(ctx, writer, object)
	}
	if err != nil {
		return live, err
	}
	result := P(new(T))
	return result, runtime.DefaultUnstructuredConverter.FromUnstructured(object.Object, result)
}

func overwrite(ctx context.Context, writer client.Writer, object *unstructured.Unstructured) error {
	err := writer.Apply(ctx, client.ApplyConfigurationFromUnstructured(object), FieldOwner, client.ForceOwnership)
	if !apierrors.IsInvalid(err) {
		return err
	}
	// An edit to a list item's key, such as a port's number, leaves an item that clashes with the one
	// applied beside it. A merge patch replaces whole lists.
	return writer.Patch(ctx, object, client.Merge, FieldOwner)
}

func stamped(wanted runtime.ApplyConfiguration) (*unstructured.Unstructured, error) {
	encoded, err := json.Marshal(wanted)
	if err != nil {
		return nil, err
	}
	object := &unstructured.Unstructured{}
	if err := object.UnmarshalJSON(encoded); err != nil {
		return nil, err
	}
	sum := sha256.Sum256(encoded)
	return object, unstructured.SetNestedField(object.Object, hex.EncodeToString(sum[:4]), "metadata", "annotations", annotationApplied)
}

func holds(live client.Object, wanted *unstructured.Unstructured) (bool, error) {
	fields, err := runtime.DefaultUnstructuredConverter.ToUnstructured(live)
	if err != nil {
		return false, err
	}
	// A typed object does not always carry these two.
	fields["apiVersion"], fields["kind"] = wanted.GetAPIVersion(), wanted.GetKind()
	return covers(fields, wanted.Object), nil
}
