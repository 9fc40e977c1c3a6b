package s3test

import (
	"fmt"
	"io"
	"net/http"
	"time"
)

// Refuse answers as S3 does to a request that it turns down.
func Refuse(w http.ResponseWriter, r *http.Request, status int, code string) {
	_, _ = io.Copy(io.Discard, r.Body)
	w.WriteHeader(status)
	_, _ = fmt.Fprintf(w, "<Error><Code>%s</Code><Message>The test says so.</Message></Error>", code)
}

// Outage answers every request as a service that is down.
func Outage(w http.ResponseWriter, r *http.Request, _ http.Handler) {
	Refuse(w, r, http.StatusServiceUnavailable, "ServiceUnavailable")
}

// Role is the only role that a TokenService grants.
const Role = "arn:aws:iam::123456789012:role/backups"

// TokenPath is where, under the gateway's endpoint, a TokenService answers.
const TokenPath = "/sts"

// TokenService stands in for STS. It trades a token that accept passes for the gateway's keys.
func TokenService(accept func(token string) bool) Interceptor {
	const schema = `xmlns="https://sts.amazonaws.com/doc/2011-06-15/"`
	return func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if r.URL.Path != TokenPath {
			next.ServeHTTP(w, r)
			return
		}
		if r.FormValue("Action") != "AssumeRoleWithWebIdentity" || r.FormValue("RoleArn") != Role || !accept(r.FormValue("WebIdentityToken")) {
			w.WriteHeader(http.StatusBadRequest)
			_, _ = fmt.Fprintf(w, "<ErrorResponse %s><Error><Code>InvalidIdentityToken</Code><Message>Unknown token.</Message></Error></ErrorResponse>", schema)
			return
		}
		_, _ = fmt.Fprintf(w, `<AssumeRoleWithWebIdentityResponse %s><AssumeRoleWithWebIdentityResult><Credentials>
<AccessKeyId>%s</AccessKeyId><SecretAccessKey>%s</SecretAccessKey><Expiration>%s</Expiration>
</Credentials></AssumeRoleWithWebIdentityResult></AssumeRoleWithWebIdentityResponse>`, schema, AccessKey, SecretKey, time.Now().Add(time.Hour).UTC().Format(time.RFC3339))
	}
}
