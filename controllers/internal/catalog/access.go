package catalog

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"unicode"
	"unicode/utf8"

	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/apply"
	"github.com/setstore/setstore/controllers/internal/resources"
	"github.com/setstore/setstore/server/admin"
)

// Access returns what the store's server needs to reach a bucket, or says what is lacking. The operator
// only passes it on, and never calls an endpoint that a tenant chose. live must not be a cache, which
// holds no tenant's Secrets.
func Access(ctx context.Context, live client.Reader, store *v1alpha1.SetStore, spec *v1alpha1.S3) (bucket admin.Bucket, lacking string, err error) {
	bucket = admin.Bucket{Endpoint: spec.Endpoint, Name: spec.Bucket, Region: spec.Region, CABundle: spec.CABundle}
	if web := spec.WebIdentity; web != nil {
		bucket.WebIdentity = &admin.WebIdentity{STSEndpoint: web.STSEndpoint, RoleARN: web.RoleARN, TokenFile: resources.TokenFile}
		if store.Spec.ServiceAccountName == "" {
			lacking = fmt.Sprintf("Bucket %s is reached by web identity: set spec.serviceAccountName of store %s.", spec.Bucket, store.Name)
		}
		return bucket, lacking, nil
	}
	secret, err := apply.Find[corev1.Secret](ctx, client.ObjectKey{Namespace: store.Namespace, Name: spec.SecretName}, live)
	if err != nil || secret == nil {
		return bucket, fmt.Sprintf("There is no Secret %s with the keys of bucket %s.", spec.SecretName, spec.Bucket), err
	}
	return bucket, readKeys(secret, &bucket), nil
}

// readKeys passes over what an editor adds to a file, and never quotes a value.
func readKeys(secret *corev1.Secret, into *admin.Bucket) (lacking string) {
	for _, key := range []struct {
		name     string
		value    *string
		optional bool
	}{
		{"AWS_ACCESS_KEY_ID", &into.AccessKey, false}, {"AWS_SECRET_ACCESS_KEY", &into.SecretKey, false}, {"AWS_SESSION_TOKEN", &into.SessionToken, true},
	} {
		*key.value = strings.Trim(string(secret.Data[key.name]), "\ufeff \t\r\n")
		switch {
		case *key.value == "" && !key.optional:
			return fmt.Sprintf("Secret %s has no %s.", secret.Name, key.name)
		case !utf8.ValidString(*key.value) || strings.ContainsFunc(*key.value, unicode.IsControl):
			return fmt.Sprintf("%s in Secret %s must be one line of UTF-8 text. Was it saved as UTF-16?", key.name, secret.Name)
		}
	}
	return ""
}

// Refused explains an answer to a request for an upload, a sweep or a restore that asking again will not
// change. It is empty for any other error.
func Refused(err error) string {
	switch refusal, ok := errors.AsType[*admin.Error](err); {
	case ok && refusal.Code == http.StatusNotFound:
		return "The store's image is too old for S3 and for restoring: set spec.image to the operator's release."
	case ok && refusal.Code == http.StatusBadRequest:
		return "The server refuses the settings: " + refusal.Message
	}
	return ""
}
