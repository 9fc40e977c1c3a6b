package bucket

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"slices"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"

	"github.com/setstore/setstore/server/admin"
	"github.com/setstore/setstore/server/internal/snapshot"
)

// IsMissing reports whether err says that there is no such object or bucket. Only the service's own word
// counts: what cannot be read may well be there.
func IsMissing(err error) bool { return snapshot.CauseOf(err) == admin.CauseMissing }

// refusedIdentity lists codes that some services send with another status than 401 or 403.
var refusedIdentity = []string{"AuthorizationHeaderMalformed", "InvalidToken", "ExpiredToken", "InvalidAccessKeyId", "XAdminUserNotFound"}

// explain says what failed, in words that stay the same while the fault does.
func (b *Bucket) explain(doing, key string, err error) error {
	if err == nil {
		return nil
	}
	cause, detail := classify(err)
	return snapshot.Fail(cause, "%s %s at %s: %.300s", doing, b.URL(key), b.host, detail)
}

func classify(err error) (admin.Cause, string) {
	if cause := snapshot.CauseOf(err); cause != "" {
		return cause, err.Error()
	}
	if answer, ok := errors.AsType[minio.ErrorResponse](err); ok {
		detail := answer.Code + ": " + cmp.Or(answer.Message, http.StatusText(answer.StatusCode))
		switch {
		case answer.Code == minio.NoSuchKey || answer.Code == minio.NoSuchBucket:
			return admin.CauseMissing, detail
		case answer.StatusCode == http.StatusUnauthorized || answer.StatusCode == http.StatusForbidden || slices.Contains(refusedIdentity, answer.Code):
			return admin.CauseDenied, detail
		}
		return admin.CauseUnavailable, detail
	}
	if answer, ok := errors.AsType[credentials.ErrorResponse](err); ok {
		return admin.CauseDenied, fmt.Sprintf("the token service refused the web identity: %s: %s", answer.STSError.Code, answer.STSError.Message)
	}
	if lookup, ok := errors.AsType[*net.DNSError](err); ok {
		return admin.CauseUnavailable, fmt.Sprintf("cannot look up %s", lookup.Name)
	}
	if network, ok := errors.AsType[*net.OpError](err); ok {
		err = network.Err
	} else if request, ok := errors.AsType[*url.Error](err); ok {
		err = request.Err
	}
	return admin.CauseUnavailable, err.Error()
}
