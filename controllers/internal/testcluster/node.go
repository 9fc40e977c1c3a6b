package testcluster

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"sync"
	"syscall"
	"time"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/client-go/rest"
	"sigs.k8s.io/controller-runtime/pkg/cache"
	"sigs.k8s.io/controller-runtime/pkg/client"
)

const (
	// Patience is how long to wait for something that is bound to happen, on a busy machine.
	Patience = 2 * time.Minute
	// Tick is how often to look whether it has.
	Tick = 150 * time.Millisecond
)

// MissingImage is the one image that cannot be pulled. Any other holds the server.
const MissingImage = "example.com/setstore:no-such-tag"

// Node stands in for the scheduler, the volume provisioner, DNS and the kubelet. A pod is a process
// with a loopback address of its own, and a volume is a directory.
type Node struct {
	client client.Client
	dir    string
	// network is random, so that two test runs on one machine do not meet.
	network int
	cancel  context.CancelFunc
	running sync.WaitGroup
	dns     net.PacketConn
	// misdirected maps the keys of pods to the addresses that their names have for the time being.
	misdirected sync.Map

	mu   sync.Mutex
	pods map[types.UID]*pod
}

func startNode(config *rest.Config, dir string) (*Node, error) {
	informers, err := cache.New(config, cache.Options{})
	if err != nil {
		return nil, err
	}
	cached, err := client.New(config, client.Options{Cache: &client.CacheOptions{Reader: informers}})
	if err != nil {
		return nil, err
	}
	dns, err := net.ListenPacket("udp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(context.Background())
	n := &Node{client: cached, dir: dir, network: 1 + rand.IntN(250), cancel: cancel, dns: dns, pods: map[types.UID]*pod{}}
	n.running.Go(func() { _ = informers.Start(ctx) })
	n.running.Go(func() { everyTick(ctx, func() bool { n.admitPods(ctx); return false }) })
	n.running.Go(func() { n.serveDNS(ctx) })
	return n, nil
}

func (n *Node) stop() error {
	n.cancel()
	n.running.Wait()
	return nil
}

func everyTick(ctx context.Context, step func() (done bool)) {
	for ctx.Err() == nil && !step() {
		time.Sleep(Tick)
	}
}

func (n *Node) admitPods(ctx context.Context) {
	var list corev1.PodList
	if n.client.List(ctx, &list, client.UnsafeDisableDeepCopy) != nil {
		return
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	for i := range list.Items {
		if object := &list.Items[i]; n.pods[object.UID] == nil {
			number := len(n.pods)
			admitted := &pod{
				node: n, key: client.ObjectKeyFromObject(object), uid: object.UID,
				ip:     fmt.Sprintf("127.%d.%d.%d", n.network, number/250, 1+number%250),
				mounts: map[string]string{},
			}
			n.pods[object.UID] = admitted
			n.running.Go(func() { admitted.run(ctx) })
		}
	}
}

// Volume returns the directory that stands for the claim's volume.
func (n *Node) Volume(claim *corev1.PersistentVolumeClaim) string {
	return filepath.Join(n.dir, "volumes", claim.Spec.VolumeName)
}

// Signal sends a signal to the pod's server.
func (n *Node) Signal(object *corev1.Pod, signal os.Signal) error {
	return n.pod(object).process.Load().command.Process.Signal(signal)
}

// Pause stops the pod's server and has its probes fail, as if it were cut off, until resume is called.
func (n *Node) Pause(object *corev1.Pod) (resume func()) {
	process := n.pod(object).process.Load()
	process.paused.Store(true)
	_ = process.command.Process.Signal(syscall.SIGSTOP)
	return func() {
		_ = process.command.Process.Signal(syscall.SIGCONT)
		process.paused.Store(false)
	}
}

// Freeze keeps the node from refreshing the pod's Secret and its status, until thaw is called.
func (n *Node) Freeze(object *corev1.Pod) (thaw func()) {
	frozen := &n.pod(object).syncing
	frozen.Lock()
	return sync.OnceFunc(frozen.Unlock)
}

func (n *Node) pod(object *corev1.Pod) *pod {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.pods[object.UID]
}

// provision gives the claim a volume, or the one that it names, and reports whether it has one.
func (n *Node) provision(ctx context.Context, claim *corev1.PersistentVolumeClaim) (bound bool, err error) {
	switch {
	case claim.Status.Phase == corev1.ClaimBound:
		// A new file system has this directory, which the server must not mind.
		return true, os.MkdirAll(filepath.Join(n.Volume(claim), "lost+found"), 0o750)
	case claim.Spec.StorageClassName == nil || *claim.Spec.StorageClassName != StorageClass && *claim.Spec.StorageClassName != ExpandableClass:
		return false, nil
	case claim.Spec.VolumeName == "":
		claim.Spec.VolumeName = "volume-" + string(claim.UID)
		return false, n.client.Update(ctx, claim)
	}
	claim.Status.Phase, claim.Status.Capacity = corev1.ClaimBound, claim.Spec.Resources.Requests
	return false, n.client.Status().Update(ctx, claim)
}
