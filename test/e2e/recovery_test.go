//go:build e2e

package e2e

import (
	"context"
	"fmt"
	"os"
	"testing"

	authenticationv1 "k8s.io/api/authentication/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/internal/s3test"
)

// nodeIP is where pods reach a process of the test.
const nodeIP = "10.244.0.1"

func bucketFields(s3 *s3test.Gateway) string {
	return fmt.Sprintf("endpoint: %q, bucket: %s, prefix: prod, region: %s, caBundle: %q", s3.Endpoint, s3test.Bucket, s3test.Region, s3.CABundle)
}

// isFor asks the API server whose token it is. Without audiences, it asks whether the token opens the API.
func isFor(token, user string, audiences ...string) bool {
	review := &authenticationv1.TokenReview{Spec: authenticationv1.TokenReviewSpec{Token: token, Audiences: audiences}}
	return api.Create(context.Background(), review) == nil && review.Status.Authenticated && review.Status.User.Username == user
}

// The store is of the smallest size and full, which leaves the least room for saving and loading it.
func TestAFullStoreComesBackFromS3AfterItsNamespaceIsGone(t *testing.T) {
	t.Parallel()
	const smallest = "resources: {limits: {memory: 64Mi}}, "
	s3, lost, next := s3test.New(t, nodeIP), newTenant(t, "lost"), newTenant(t, "recovered")
	lost.kubectl("create", "secret", "generic", "s3-keys",
		"--from-literal=AWS_ACCESS_KEY_ID="+s3test.AccessKey, "--from-literal=AWS_SECRET_ACCESS_KEY="+s3test.SecretKey)
	data := lost.start(smallest + "snapshots: {suspend: true, s3: {secretName: s3-keys, " + bucketFields(s3) + "}}")
	pod := lost.pod()
	lost.applySnapshot("older")
	lost.awaitSnapshot("older")
	lost.fillUntilRefused(lost.connect(), data, "OOM", "huge")
	lost.applySnapshot("full")
	snapshot := lost.awaitSnapshot("full")
	lost.checkUndisturbed(pod)
	t.Logf("saving %d bytes took resident memory to %s KiB", snapshot.Status.SizeBytes, processStatus(t, pod, "VmHWM"))

	volume := lost.volume("data-acme-0")
	run(t, "kubectl", "delete", "namespace", lost.namespace, "--timeout", patience.String())
	eventually(t, func() error {
		_, err := os.Stat(volume)
		return expect(os.IsNotExist(err), "the volume is still there")
	})

	user := "system:serviceaccount:" + next.namespace + ":backups"
	s3.Intercept(s3test.TokenService(func(token string) bool { return isFor(token, user, "sts.amazonaws.com") && !isFor(token, user) }))
	next.kubectl("create", "serviceaccount", "backups")
	next.applyStore(smallest + fmt.Sprintf("serviceAccountName: backups, restoreFrom: {s3: {namespace: %s, storeName: acme, webIdentity: {stsEndpoint: %q, roleARN: %q}, %s}}",
		lost.namespace, s3.Endpoint+s3test.TokenPath, s3test.Role, bucketFields(s3)))
	t.Log(next.awaitCondition(v1alpha1.ConditionRestored, metav1.ConditionTrue, v1alpha1.ReasonRestored))
	next.awaitReady()
	pod = next.pod()
	t.Logf("restoring took resident memory to %s KiB", processStatus(t, pod, "VmHWM"))
	next.checkContents(data)
	next.checkUndisturbed(pod)
	if keys := s3.Keys(""); len(keys) != 4 {
		t.Errorf("the bucket holds %q, want two snapshots with their descriptions", keys)
	}
}
