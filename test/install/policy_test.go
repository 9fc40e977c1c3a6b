package install

import (
	"strings"
	"testing"
	"time"
)

// await repeats a kubectl command until it fails with the refusal or, if that is empty, until it works.
// Policies and roles take effect some time after they are written.
func (s shell) await(refusal, command string) {
	s.t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); ; time.Sleep(200 * time.Millisecond) {
		_, err := s.try("", "kubectl", strings.Fields(command)...)
		if err == nil && refusal == "" || err != nil && refusal != "" && strings.Contains(err.Error(), refusal) {
			return
		} else if time.Now().After(deadline) {
			s.t.Fatalf("kubectl %s: got %v; want the refusal %q", command, err, refusal)
		}
	}
}

func (s shell) kubectl(commands ...string) {
	s.t.Helper()
	for _, command := range commands {
		s.run("kubectl", strings.Fields(command)...)
	}
}

func TestProtectedStoreAndItsNamespaceCannotBeDeleted(t *testing.T) {
	sh := newCluster(t)
	sh.run("helm", "install", "operator", operatorChart)
	sh.awaitKinds()
	sh.kubectl("create namespace shop", "create namespace other")
	sh.run("helm", "install", "acme", storeChart, "--namespace", "shop", "--set", "deletionProtection=true")
	sh.run("helm", "install", "spare", storeChart, "--namespace", "shop")
	sh.run("helm", "install", "acme", storeChart, "--namespace", "other")
	sh.run("helm", "uninstall", "operator")

	sh.await("SetStore acme has spec.deletionProtection", "delete setstore acme -n shop --dry-run=server")
	sh.await("holds SetStore acme", "delete namespace shop --dry-run=server")
	sh.await("holds SetStore acme", "delete namespace shop --wait=false")
	sh.await("SetStore acme has spec.deletionProtection", "delete setstores --all -n shop")
	sh.kubectl("delete namespace other --wait=false")

	sh.kubectl(`patch setstore acme -n shop --type merge -p {"spec":{"deletionProtection":false}}`)
	sh.await("", "delete namespace shop --dry-run=server")
	sh.kubectl("delete setstore acme -n shop")

	sh.kubectl("delete crd setstores.setstore.dev")
	sh.await("", "delete namespace shop --wait=false")
}

func TestUsersAndAConfinedOperatorGetOnlyTheirRights(t *testing.T) {
	sh := newCluster(t)
	sh.kubectl("create namespace shop", "create namespace billing")
	sh.run("helm", "install", "operator", operatorChart, "--set", "namespaces={shop,billing}")
	sh.awaitKinds()

	const operator = " --as system:serviceaccount:default:setstore-operator"
	sh.await("", "auth can-i list secrets -n billing"+operator)
	sh.await("", "auth can-i create statefulsets -n shop"+operator)
	sh.await("", "auth can-i get storageclasses"+operator)
	sh.await("no", "auth can-i get secrets -n kube-system"+operator)
	if args := sh.run("kubectl", "get", "deployment", "setstore-operator", "-o", "jsonpath={..args}"); !strings.Contains(args, "--namespaces=shop,billing") {
		t.Errorf("the operator runs with %s", args)
	}

	// No controller aggregates roles here, so the user is bound to what the built-in role would select.
	for user, want := range map[string]string{"view": "setstore-view", "edit": "setstore-edit setstore-view", "admin": "setstore-edit setstore-view"} {
		label := "rbac.authorization.k8s.io/aggregate-to-" + user
		selector := sh.run("kubectl", "get", "clusterrole", user, "-o", "jsonpath={.aggregationRule}")
		roles := sh.run("kubectl", "get", "clusterroles", "-l", label+"=true,app.kubernetes.io/name=setstore-operator", "-o", "jsonpath={.items[*].metadata.name}")
		if roles != want || !strings.Contains(selector, label) {
			t.Errorf("%s selects %s, which gives %q; want %q", user, selector, roles, want)
		}
		for role := range strings.FieldsSeq(roles) {
			sh.kubectl("create rolebinding " + user + "-" + role + " -n shop --user " + user + " --clusterrole " + role)
		}
	}
	sample := config + "/samples/setstore.yaml"
	sh.await("", "create -n shop --as edit -f "+sample)
	sh.await("", "scale setstore acme --replicas 3 -n shop --as admin")
	sh.await("", "get setstores,setstoresnapshots -n shop --as view")
	sh.await("forbidden", "delete setstore acme -n shop --as view")
	sh.await("forbidden", "create -n billing --as edit -f "+sample)
	sh.await("forbidden", `patch setstore acme -n shop --as edit --subresource status --type merge -p {"status":{"leader":"x"}}`)

	const expose = `patch setstore acme -n shop --type merge -p {"spec":{"service":{"type":"LoadBalancer"}}}`
	sh.await("may create Services", expose+" --as edit --dry-run=server")
	const admit = `patch setstore acme -n shop --type merge -p {"spec":{"networkPolicy":{"clients":[{"namespaceSelector":{}}]}}}`
	sh.await("may create NetworkPolicies", admit+" --as edit --dry-run=server")
	sh.kubectl(expose, admit, `patch setstore acme -n shop --as edit --type merge -p {"spec":{"replicas":5}}`)
}
