// Package testcluster runs a control plane for tests: a real API server and controller manager, and in
// place of a node, a stand-in that runs the real server for each pod.
package testcluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"

	rbacv1 "k8s.io/api/rbac/v1"
	storagev1 "k8s.io/api/storage/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/client-go/kubernetes/scheme"
	"k8s.io/client-go/rest"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/envtest"
	"sigs.k8s.io/yaml"

	"github.com/setstore/setstore/api/v1alpha1"
)

// Only the claims of these two classes get a volume. StorageClass is the default, and its claims cannot grow.
const (
	StorageClass    = "standard"
	ExpandableClass = "expandable"
)

// Cluster is a running control plane and its node.
type Cluster struct {
	// Admin may do anything, and reads from the API server.
	Admin       client.Client
	AdminConfig *rest.Config
	// OperatorConfig may do exactly what the generated role allows.
	OperatorConfig *rest.Config
	Node           *Node

	root, dir, assets string
	env               *envtest.Environment
	stops             []func() error
}

// Start starts a cluster with the CRDs and role of the repository at root.
func Start(root string) (*Cluster, error) {
	c := &Cluster{root: root}
	steps := []func() error{c.findAssets, c.makeDir, c.startAPIServer, c.startControllers, c.addOperatorUser, c.addStorageClass, c.startNode}
	for _, step := range steps {
		if err := step(); err != nil {
			return nil, errors.Join(err, c.Stop())
		}
	}
	return c, nil
}

// Stop ends every process of the cluster and removes its files.
func (c *Cluster) Stop() (err error) {
	for i := len(c.stops) - 1; i >= 0; i-- {
		err = errors.Join(err, c.stops[i]())
	}
	return err
}

func (c *Cluster) findAssets() error {
	home, _ := os.UserHomeDir()
	c.assets = cmp.Or(os.Getenv("KUBEBUILDER_ASSETS"), filepath.Join(home, ".cache/setstore-cluster/bin"))
	for _, program := range []string{"etcd", "kube-apiserver", "kube-controller-manager"} {
		if _, err := os.Stat(filepath.Join(c.assets, program)); err != nil {
			return fmt.Errorf("%w: run `make test`, which builds it, or set KUBEBUILDER_ASSETS", err)
		}
	}
	return nil
}

func (c *Cluster) makeDir() (err error) {
	c.dir, err = os.MkdirTemp("", "setstore-testcluster-")
	c.stops = append(c.stops, func() error { return os.RemoveAll(c.dir) })
	return err
}

func (c *Cluster) startAPIServer() (err error) {
	c.env = &envtest.Environment{
		BinaryAssetsDirectory:    c.assets,
		CRDDirectoryPaths:        []string{filepath.Join(c.root, "config/crd")},
		ErrorIfCRDPathMissing:    true,
		UseExistingCluster:       new(false),
		ControlPlaneStartTimeout: Patience,
		ControlPlaneStopTimeout:  Patience,
		CRDInstallOptions:        envtest.CRDInstallOptions{MaxTime: Patience},
	}
	c.env.ControlPlane.GetAPIServer().Configure().Append("enable-admission-plugins", "OwnerReferencesPermissionEnforcement")
	c.stops = append(c.stops, c.env.Stop)
	if c.AdminConfig, err = c.env.Start(); err != nil {
		return err
	}
	if err := v1alpha1.AddToScheme(scheme.Scheme); err != nil {
		return err
	}
	c.Admin, err = client.New(c.AdminConfig, client.Options{})
	return err
}

func (c *Cluster) startControllers() error {
	kubeconfig := filepath.Join(c.dir, "kubeconfig")
	if err := os.WriteFile(kubeconfig, c.env.KubeConfig, 0o600); err != nil {
		return err
	}
	controllers := exec.Command(filepath.Join(c.assets, "kube-controller-manager"),
		"--kubeconfig="+kubeconfig, "--leader-elect=false", "--secure-port=0", "--kube-api-qps=500", "--kube-api-burst=1000",
		"--controllers=statefulset,garbagecollector,namespace,pvc-protection,resourcequota")
	if err := controllers.Start(); err != nil {
		return err
	}
	c.stops = append(c.stops, func() error {
		err := controllers.Process.Kill()
		_ = controllers.Wait()
		return err
	})
	return nil
}

func (c *Cluster) addOperatorUser() error {
	manifest, err := os.ReadFile(filepath.Join(c.root, "config/rbac/role.yaml"))
	if err != nil {
		return err
	}
	var role rbacv1.ClusterRole
	if err := yaml.Unmarshal(manifest, &role); err != nil {
		return err
	}
	user, err := c.env.AddUser(envtest.User{Name: role.Name}, &rest.Config{QPS: -1})
	if err != nil {
		return err
	}
	c.OperatorConfig = user.Config()
	return errors.Join(c.Admin.Create(context.Background(), &role), c.Admin.Create(context.Background(), &rbacv1.ClusterRoleBinding{
		ObjectMeta: metav1.ObjectMeta{Name: role.Name},
		RoleRef:    rbacv1.RoleRef{Kind: "ClusterRole", Name: role.Name},
		Subjects:   []rbacv1.Subject{{Kind: rbacv1.UserKind, Name: role.Name}},
	}))
}

func (c *Cluster) addStorageClass() error {
	expandable := &storagev1.StorageClass{ObjectMeta: metav1.ObjectMeta{Name: ExpandableClass}, Provisioner: "setstore.dev/test", AllowVolumeExpansion: new(true)}
	if err := c.Admin.Create(context.Background(), expandable); err != nil {
		return err
	}
	return c.Admin.Create(context.Background(), &storagev1.StorageClass{
		ObjectMeta:  metav1.ObjectMeta{Name: StorageClass, Annotations: map[string]string{"storageclass.kubernetes.io/is-default-class": "true"}},
		Provisioner: "setstore.dev/test",
	})
}

func (c *Cluster) startNode() (err error) {
	overlay := filepath.Join(c.dir, "overlay.json")
	const addResolver = `{"Replace": {"cmd/setstore-server/resolver.go": "controllers/internal/testcluster/testdata/resolver.go"}}`
	if err := os.WriteFile(overlay, []byte(addResolver), 0o600); err != nil {
		return err
	}
	build := exec.Command("go", "build", "-buildvcs=false", "-overlay", overlay, "-o", filepath.Join(c.dir, "image")+"/", "./cmd/setstore-server")
	build.Dir = c.root
	if output, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("building the server: %w\n%s", err, output)
	}
	if c.Node, err = startNode(c.AdminConfig, c.dir); err == nil {
		c.stops = append(c.stops, c.Node.stop)
	}
	return err
}
