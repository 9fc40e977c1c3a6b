package bucket

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"regexp"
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

// passingFault matches the codes with which a token service says nothing about the token.
var passingFault = regexp.MustCompile(`^$|Throttl|Unavailable|Internal|SlowDown|LimitExceeded|IDPCommunication`)

// strictTransport turns a 404 that is not S3's own, as from a proxy with no route, into a 502. The
// client would take it for a missing object.
type strictTransport struct{ *http.Transport }

func (t strictTransport) RoundTrip(request *http.Request) (*http.Response, error) {
	response, err := t.Transport.RoundTrip(request)
	if err != nil || response.StatusCode != http.StatusNotFound {
		return response, err
	}
	body, _ := io.ReadAll(io.LimitReader(response.Body, 16<<10))
	_ = response.Body.Close()
	if !bytes.Contains(body, []byte("<Code>")) {
		response.StatusCode = http.StatusBadGateway
		body = []byte("<Error><Code>NotFound</Code><Message>The answer is a 404, and not from an S3 service.</Message></Error>")
	}
	response.Body = io.NopCloser(bytes.NewReader(body))
	return response, nil
}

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
		detail := answer.STSError.Code + ": " + answer.STSError.Message
		if passingFault.MatchString(answer.STSError.Code) {
			return admin.CauseUnavailable, "the token service failed: " + detail
		}
		return admin.CauseDenied, "the token service refused the web identity: " + detail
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
