package server

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/google/uuid"
	"github.com/redis/go-redis/v9"

	"github.com/setstore/setstore/server/admin"
	"github.com/setstore/setstore/server/internal/disk/disktest"
)

func refusedWith(err error, code int) bool {
	refusal, ok := errors.AsType[*admin.Error](err)
	return ok && refusal.Code == code
}

func TestARemovedMemberNeverBringsBackItsOldData(t *testing.T) {
	t.Parallel()
	g := startGroup(t, 3)
	g.add("old")
	former := []string{g.status(1).Group.Self, g.status(2).Group.Self}
	g.stop(2)
	for _, id := range []string{former[1], former[0]} {
		g.atLeader("a member is removed", func(leader *running) error { return leader.admin().RemoveMember(ctx, id) })
	}
	g.awaitVoters(1)
	g.awaitPhase(1, admin.PhaseRemoved)
	if err := g.members[1].client().Ping(ctx).Err(); err == nil || !strings.Contains(err.Error(), "Removed") {
		t.Errorf("a removed member answered %v", err)
	}
	must(t, g.members[0].client().SMove(ctx, "s", "moved", "old").Err())

	// Member 2 was down when it was removed, and still counts itself in.
	g.start(2)
	for i := 1; i <= 2; i++ {
		g.awaitPhase(i, admin.PhaseRemoved)
		g.join(i, "")
	}
	g.awaitVoters(3)
	g.stop(0)
	for i := 1; i <= 2; i++ {
		g.expectMembers(i, "s")
		g.expectMembers(i, "moved", "old")
		if id := g.status(i).Group.Self; id == former[i-1] {
			t.Errorf("member %d came back under its old id", i)
		}
	}
}

func TestARemovalThatWouldCostTheMajorityIsRefused(t *testing.T) {
	t.Parallel()
	g := startGroup(t, 3)
	g.stop(2)
	leader := g.awaitLeader(func(seen *admin.Group) bool { return !seen.Members[2].Active })
	other := g.status(1 - leader).Group.Self
	if err := g.members[leader].admin().RemoveMember(ctx, other); err == nil {
		t.Error("the only other member that runs was removed")
	}
	if err := g.members[leader].admin().RemoveMember(ctx, "nobody"); !refusedWith(err, http.StatusBadRequest) {
		t.Errorf("removing what is no id: %v", err)
	}
	g.add("still written")
	if members := g.status(g.leader()).Group.Members; len(members) != 3 {
		t.Errorf("the store has members %+v", members)
	}
}

func TestHandoverMovesLeadershipToTheNamedMember(t *testing.T) {
	t.Parallel()
	g := startGroup(t, 3)
	g.add("a")
	from := g.awaitVoters(3)
	to := (from + 1) % 3
	id := g.status(to).Group.Self
	g.atLeader("the member leads", func(leader *running) error {
		if leader == g.members[to] {
			return nil
		}
		return errors.Join(leader.admin().Handover(ctx, admin.HandoverRequest{To: id}), errors.New("asked"))
	})
	g.expectMembers(from, "s", "a")
	eventually(t, "a follower refuses what only the leader does", func() bool {
		return admin.IsNotLeader(g.members[(g.leader()+1)%3].admin().RemoveMember(ctx, "1"))
	})
}

func TestRecoveryKeepsTheLogAndShutsOutTheFormerMembers(t *testing.T) {
	t.Parallel()
	g := startGroup(t, 3)
	g.add("a", "b")
	survivor, former := g.leader(), g.storeID
	request := admin.RecoverRequest{StoreID: former, NewStoreID: uuid.NewString()}
	others := []int{(survivor + 1) % 3, (survivor + 2) % 3}
	for _, i := range others {
		g.stop(i)
	}
	eventually(t, "the survivor is unready", func() bool { return !g.ready(survivor) })
	for range 2 {
		must(t, g.members[survivor].admin().Recover(ctx, request))
	}
	g.storeID = request.NewStoreID
	g.awaitVoters(1)
	g.add("c")
	again := admin.RecoverRequest{StoreID: g.storeID, NewStoreID: uuid.NewString()}
	if err := g.members[survivor].admin().Recover(ctx, again); !refusedWith(err, http.StatusConflict) {
		t.Errorf("recovering a store that has a leader: %v", err)
	}

	// Together these two are a majority of the former store.
	idFile := filepath.Join(t.TempDir(), "id")
	must(t, os.WriteFile(idFile, []byte("\ufeff"+g.storeID+"\r\n"), 0o600))
	for _, i := range others {
		g.start(i, "--store-id-file", idFile)
		g.awaitPhase(i, admin.PhaseForeign)
		if status := g.status(i); status.StoreID != former || g.ready(i) {
			t.Errorf("a former member has status %+v", status)
		}
		if err := g.members[i].admin().Join(ctx, admin.JoinRequest{StoreID: g.storeID, Peers: g.addresses}); !refusedWith(err, http.StatusConflict) {
			t.Errorf("joining without leave to discard: %v", err)
		}
		g.join(i, former)
	}
	g.awaitVoters(3)
	g.stop(survivor)
	g.expectMembers(others[0], "s", "a", "b", "c")
}

func TestWritesAreRefusedWhileAMajorityHasNoRoom(t *testing.T) {
	t.Parallel()
	g := startGroup(t, 3)
	leader := g.leader()
	setFull := func(full bool) {
		for i, d := range g.disks {
			if d := d.(*disktest.Disk); i != leader && full {
				d.SetCapacity(1)
			} else {
				d.SetCapacity(0)
			}
		}
	}
	setFull(true)
	c, accepted := g.members[leader].client(), 0
	eventually(t, "writes are refused", func() bool {
		err := c.SAdd(ctx, "s", noise(50_000)).Err()
		if err == nil {
			accepted++
		}
		return isDiskFull(err)
	})
	eventually(t, "reads go on", func() bool { return c.SCard(ctx, "s").Val() >= int64(accepted) })
	setFull(false)
	g.add("more")
}

func TestALeaderWhoseDiskHangsIsReplacedAndDropsItsClients(t *testing.T) {
	t.Parallel()
	g := startGroup(t, 3)
	leader, release := g.leader(), make(chan struct{})
	mend := sync.OnceFunc(func() { close(release) })
	defer mend()
	c := g.members[leader].client()
	g.disks[leader].(*disktest.Disk).OnSync(func(string) error {
		<-release
		return nil
	})
	eventually(t, "a write ends without a reply", func() bool {
		err := c.SAdd(ctx, "unknown", rand.Int()).Err()
		return errors.Is(err, io.EOF) || g.leader() != leader
	})
	g.add("a")
	mend()
	g.awaitVoters(3)
	g.expectMembers(leader, "s", "a")
}

func TestAMemberThatMissedACompactionCatchesUpFromASnapshot(t *testing.T) {
	t.Parallel()
	g := startGroup(t, 3, "--compact-after", "1Ki", "--max-request-size", "128Ki")
	g.stop(2)
	g.awaitLeader(func(seen *admin.Group) bool { return !seen.Members[2].Active })
	compactions := func() (least int) {
		return min(strings.Count(g.members[0].logged(), "compacted"), strings.Count(g.members[1].logged(), "compacted"))
	}
	var want int64
	for before := compactions(); want < 20 || compactions() < before+3; want++ {
		g.add(noise(10_000))
	}
	g.start(2)
	eventually(t, "the member has the data", func() bool {
		counted, err := g.members[2].admin().Cardinalities(ctx, admin.CardinalitiesRequest{})
		return err == nil && counted.Members == want
	})
	if log := g.members[2].logged(); !strings.Contains(log, "copying a snapshot") {
		t.Errorf("the member did not copy a snapshot:\n%s", log)
	}
}

func TestACarriedClientGetsRepliesOfAnySizeAndKeepsItsAddress(t *testing.T) {
	t.Parallel()
	g := startGroup(t, 2)
	large := noise(3 * mebi)
	g.atLeader("a follower carries a large request and its reply", func(leader *running) error {
		follower := g.members[0]
		if follower == leader {
			follower = g.members[1]
		}
		var local string
		options := *follower.client().Options()
		options.Dialer = func(_ context.Context, network, address string) (net.Conn, error) {
			conn, err := net.Dial(network, address)
			if err == nil {
				local = conn.LocalAddr().String()
			}
			return conn, err
		}
		c := redis.NewClient(&options)
		defer func() { _ = c.Close() }()
		added, members, info := c.SAdd(ctx, "s", large), c.SMembers(ctx, "s"), c.ClientInfo(ctx)
		if err := errors.Join(added.Err(), members.Err(), info.Err()); err != nil {
			return err
		}
		if len(members.Val()) != 1 || members.Val()[0] != string(large) || info.Val().Addr != local {
			t.Errorf("got %d members, as client %s and not %s", len(members.Val()), info.Val().Addr, local)
		}
		return nil
	})
}

func TestThePeerPortTakesOnlyMembersOfItsStore(t *testing.T) {
	t.Parallel()
	g := startGroup(t, 1)
	greet := func(config *tls.Config, store string) string {
		conn := get(tls.Dial("tcp", g.addresses[0], config))(t)
		defer func() { _ = conn.Close() }()
		_, _ = fmt.Fprintf(conn, `{"version":1,"purpose":"snapshot","storeId":%q,"memberId":1}`+"\n", store)
		line := make([]byte, 1000)
		n, err := conn.Read(line)
		return fmt.Sprint(string(line[:n]), err)
	}
	stranger := newAuthority(t).clientConfig("server")
	stranger.RootCAs = g.ca.clientConfig("server").RootCAs
	for who, c := range map[string]struct{ got, want string }{
		"a member":                  {greet(g.ca.clientConfig("server"), g.storeID), `{"storeId":"` + g.storeID + `"}`},
		"a member of another store": {greet(g.ca.clientConfig("server"), uuid.NewString()), "belongs to store"},
		"the operator":              {greet(g.ca.clientConfig(admin.OperatorName), g.storeID), "bad certificate"},
		"another authority":         {greet(stranger, g.storeID), "tls: "},
	} {
		if !strings.Contains(c.got, c.want) {
			t.Errorf("%s got %q; want %q", who, c.got, c.want)
		}
	}
}

func TestAMemberOfALargerStoreKeepsItsAddress(t *testing.T) {
	t.Parallel()
	g := startGroup(t, 2)
	g.stop(1)
	if err := start(t, g.disks[1]).wait(); err == nil || !strings.Contains(err.Error(), g.addresses[1]) {
		t.Errorf("starting alone: %v", err)
	}
}

func TestBadFlagsForMembersAreNamed(t *testing.T) {
	for flags, want := range map[string]string{
		"--join a:1":                             "need --peer-listen",
		"--peer-listen :7000":                    "--internal-tls-dir",
		"--peer-listen 10.0.0.1:7000":            "--internal-tls-dir",
		"--peer-listen 7000":                     "--peer-listen",
		"--peer-listen 127.0.0.1:0":              "--peer-address",
		"--peer-listen [::1]:7000 --join a:1,b":  `"b" is not a host and a port`,
		"--peer-listen :1 --internal-tls-dir /x": "--peer-address",
		"--drain-delay -1s":                      "--drain-delay",
	} {
		if _, err := parseOptions(strings.Fields(flags), io.Discard); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v; want %q", flags, err, want)
		}
	}
}
