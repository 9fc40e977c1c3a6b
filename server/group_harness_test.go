package server

import (
	"cmp"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	mathrand "math/rand/v2"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/google/uuid"

	"github.com/setstore/setstore/server/admin"
	"github.com/setstore/setstore/server/internal/disk"
	"github.com/setstore/setstore/server/internal/disk/disktest"
)

// group runs members in this process as the operator does: over mutual TLS, by admin calls.
type group struct {
	t       *testing.T
	ca      authority
	tlsDir  string
	storeID string
	flags   []string
	// addresses are on a loopback network of the group's own, so that a member finds its port free again.
	addresses []string
	disks     []disk.FS
	dataDirs  map[int]string
	members   []*running
}

func newGroup(t *testing.T, size int, flags ...string) *group {
	g := &group{t: t, ca: newAuthority(t), tlsDir: t.TempDir(), storeID: uuid.NewString(), flags: flags, members: make([]*running, size)}
	leaf := issue(t, "server", &g.ca.Certificate)
	network := fmt.Sprintf("127.%d.%d.", 1+mathrand.IntN(250), mathrand.IntN(250))
	for i := range size {
		host := fmt.Sprint(network, i+1)
		leaf.Leaf.IPAddresses = append(leaf.Leaf.IPAddresses, net.ParseIP(host))
		g.addresses, g.disks = append(g.addresses, host+":7000"), append(g.disks, disktest.New())
	}
	for name, block := range map[string]*pem.Block{
		"ca.crt":  {Type: "CERTIFICATE", Bytes: g.ca.Leaf.Raw},
		"tls.crt": {Type: "CERTIFICATE", Bytes: get(x509.CreateCertificate(rand.Reader, leaf.Leaf, g.ca.Leaf, leaf.Leaf.PublicKey, g.ca.PrivateKey))(t)},
		"tls.key": {Type: "PRIVATE KEY", Bytes: get(x509.MarshalPKCS8PrivateKey(leaf.PrivateKey))(t)},
	} {
		must(t, os.WriteFile(filepath.Join(g.tlsDir, name), pem.EncodeToMemory(block), 0o600))
	}
	return g
}

func startGroup(t *testing.T, size int, flags ...string) *group {
	g := newGroup(t, size, flags...)
	g.form()
	return g
}

func (g *group) form() {
	g.start(0)
	g.awaitPhase(0, admin.PhaseEmpty)
	must(g.t, g.members[0].admin().Bootstrap(ctx, g.storeID))
	for i := 1; i < len(g.members); i++ {
		g.start(i)
		g.awaitPhase(i, admin.PhaseEmpty)
		g.join(i, "")
	}
	g.awaitVoters(len(g.members))
}

func (g *group) start(i int, flags ...string) {
	g.members[i] = start(g.t, g.disks[i], slices.Concat(
		[]string{"--await-bootstrap", "--internal-tls-dir", g.tlsDir, "--peer-listen", g.addresses[i], "--data-dir", cmp.Or(g.dataDirs[i], "/data")}, g.flags, flags)...)
	g.members[i].ca = g.ca
}

func (g *group) stop(i int) {
	must(g.t, g.members[i].stop())
	g.members[i] = nil
}

func (g *group) join(i int, discard string) {
	must(g.t, g.members[i].admin().Join(ctx, admin.JoinRequest{StoreID: g.storeID, Peers: g.addresses, Discard: discard}))
}

func (g *group) status(i int) admin.Status {
	c := admin.NewClient(g.members[i].address("admin"), g.ca.clientConfig(admin.OperatorName))
	defer c.Close()
	return get(c.Status(ctx))(g.t)
}

func (g *group) awaitPhase(i int, phase admin.Phase) {
	g.t.Helper()
	eventually(g.t, fmt.Sprint("member ", i, " is in phase ", phase), func() bool { return g.status(i).Phase == phase })
}

func (g *group) awaitLeader(holds func(*admin.Group) bool) (leader int) {
	g.t.Helper()
	eventually(g.t, "the store has a leader, as wanted", func() bool {
		for leader = range g.members {
			if g.members[leader] != nil {
				if seen := g.status(leader).Group; seen != nil && seen.Leader == seen.Self && holds(seen) {
					return true
				}
			}
		}
		return false
	})
	return leader
}

func (g *group) leader() int { return g.awaitLeader(func(*admin.Group) bool { return true }) }

// awaitVoters returns the leader once the store has so many members, all voters that have caught up.
func (g *group) awaitVoters(count int) int {
	g.t.Helper()
	return g.awaitLeader(func(seen *admin.Group) bool {
		return len(seen.Members) == count && !slices.ContainsFunc(seen.Members, func(m admin.Member) bool { return m.Role == admin.RoleLearner || !m.CaughtUp })
	})
}

// atLeader repeats a call until it works, since a starved machine may hold an election at any time.
func (g *group) atLeader(what string, call func(leader *running) error) {
	g.t.Helper()
	eventually(g.t, what, func() bool {
		err := call(g.members[g.leader()])
		if err != nil {
			g.t.Log(what, ": ", err)
		}
		return err == nil
	})
}

// add puts members in the set s.
func (g *group) add(members ...any) {
	g.t.Helper()
	g.atLeader("a write is acknowledged", func(leader *running) error { return leader.client().SAdd(ctx, "s", members...).Err() })
}

// expectMembers reads through member i, which may have to carry the connection.
func (g *group) expectMembers(i int, key string, want ...string) {
	g.t.Helper()
	c := g.members[i].client()
	var got []string
	eventually(g.t, "a read is answered", func() bool {
		result := c.SMembers(ctx, key)
		got = result.Val()
		return result.Err() == nil
	})
	if slices.Sort(got); !slices.Equal(got, want) {
		g.t.Fatalf("member %d shows %q in %s; want %q", i, got, key, want)
	}
}

func (g *group) ready(i int) bool {
	response := get(http.Get("http://" + g.members[i].address("health") + admin.PathReady))(g.t)
	must(g.t, response.Body.Close())
	return response.StatusCode == http.StatusOK
}
