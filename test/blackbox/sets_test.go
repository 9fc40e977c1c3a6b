package blackbox

import (
	"fmt"
	"math"
	"strings"
	"sync"
	"testing"

	"github.com/setstore/setstore/test/internal/servertest"
)

func TestCornersOfSetReplies(t *testing.T) {
	conn := servertest.Start(t).Dial()
	conn.Want("*[]", "SPOP", "none", 2)
	conn.Want("$nil", "SPOP", "none")
	conn.Want("*[]", "SRANDMEMBER", "none", 2)
	conn.Want("*[:0 :0]", "SMISMEMBER", "none", "a", "b")

	conn.Must("SADD", "s", "a", "b", "c")
	if got := conn.Must("SRANDMEMBER", "s", -5).Strings(); len(got) != 5 || strings.Trim(strings.Join(got, ""), "abc") != "" {
		t.Errorf("a count of -5 gave %q", got)
	}
	if got := conn.Must("SINTER", "s").Sorted().String(); got != `*["a" "b" "c"]` {
		t.Errorf("the intersection of one set is %s", got)
	}
}

func TestPipelinesThatAddAndPopOneMember(t *testing.T) {
	const rounds = 3000
	server := servertest.Start(t)
	tallies := []map[string]int{{}, {}}
	var clients sync.WaitGroup
	for _, tally := range tallies {
		conn := server.Dial()
		clients.Go(func() { _ = conn.TryWrite(strings.Repeat("SADD s x\r\nSPOP s\r\n", rounds)) }) // The reader notices.
		clients.Go(func() {
			for range 2 * rounds {
				reply, err := conn.TryRead()
				if err != nil {
					return
				}
				tally[reply.String()]++
			}
		})
	}
	clients.Wait()
	sum := func(reply string) int { return tallies[0][reply] + tallies[1][reply] }
	if sum(":0")+sum(":1") != 2*rounds || sum("$nil")+sum(`"x"`) != 2*rounds || sum(":1") != sum(`"x"`) {
		t.Errorf("each member added must be popped once: %v", tallies)
	}
}

func TestAShrunkenSetGivesItsMemoryBack(t *testing.T) {
	for kind, generate := range memberKinds {
		t.Run(kind, func(t *testing.T) {
			server := startPlain(t)
			conn := server.Dial()
			empty := conn.InfoInt("used_memory")
			all := generate(0, 200_000)
			inBatches(conn, "SADD", "s", all)
			full := conn.InfoInt("used_memory") - empty
			inBatches(conn, "SREM", "s", all[10:])
			if left := conn.InfoInt("used_memory") - empty; left > full/10 {
				t.Errorf("10 members take %d bytes, where all took %d", left, full)
			}
			// Probing a table of the old size for each member would take minutes.
			drawn := asSet(conn.Must("SRANDMEMBER", "s", -200_000).Strings())
			for _, member := range all[:10] {
				if !drawn[member] || len(drawn) != 10 {
					t.Fatalf("drew %v", drawn)
				}
			}
		})
	}
}

func TestFreedMemoryGoesBackToTheSystem(t *testing.T) {
	server := startPlain(t)
	conn := server.Dial()
	all := members("%01000d", 0, 80_000)
	inBatches(conn, "SADD", "s", all)
	full := residentMemory(t, server, "VmRSS")
	inBatches(conn, "SREM", "s", all[10:])
	servertest.Eventually(t, "the process has shrunk", func() bool { return residentMemory(t, server, "VmRSS") < full/2 })
}

func TestRandomMembersAreUniform(t *testing.T) {
	server := startPlain(t, "--durability", "async")
	for kind, generate := range memberKinds {
		for _, size := range []int{12, 1500} {
			// Two runs of unequal density, one with holes, would show a draw that first picks a bucket.
			all := append(generate(0, size*2/3), generate(70_000, size)...)
			kept, removed := all[:size], all[size:]
			for _, draw := range []string{"SRANDMEMBER s", "SRANDMEMBER s -7", "SRANDMEMBER s 3", "SPOP s", "SPOP s 3", "SPOP s most", "SRANDMEMBER s most"} {
				t.Run(fmt.Sprint(size, " ", kind, "/", draw), func(t *testing.T) {
					conn := servertest.Dial(t, server.Addr)
					conn.Must("DEL", "s")
					conn.Must("SADD", "s", all)
					conn.Must("SREM", "s", removed)
					expectUniform(t, conn, kept, strings.Replace(draw, "most", fmt.Sprint(size*3/4), 1))
				})
			}
		}
	}
}

// expectUniform is a chi-squared test that a fair draw fails about once in 10^11 runs. Each pop is from a new copy of s.
func expectUniform(t *testing.T, conn *servertest.Conn, all []string, draw string) {
	const depth = 50
	round := "COPY s copy REPLACE\r\n" + strings.Replace(draw, " s", " copy", 1) + "\r\n"
	counts, total, perDraw := map[string]int{}, 0, 1
	for total < max(3000, 4*len(all), 40*perDraw) {
		conn.Write(strings.Repeat(round, depth))
		for range depth {
			conn.Read()
			reply := conn.Read()
			drawn := reply.Strings()
			if reply.Items == nil {
				drawn = []string{reply.Text}
			}
			for _, member := range drawn {
				counts[member]++
			}
			total, perDraw = total+len(drawn), len(drawn)
		}
	}
	expected, chiSquared, freedom := float64(total)/float64(len(all)), 0.0, float64(len(all)-1)
	for _, member := range all {
		chiSquared += math.Pow(float64(counts[member])-expected, 2) / expected
		delete(counts, member)
	}
	if !strings.Contains(draw, "-") { // Members of one reply are distinct, which narrows the spread.
		chiSquared *= freedom / float64(len(all)-perDraw)
	}
	variance := 2 / (9 * freedom) // Of the cube root, which is close to normal.
	if sigmas := (math.Cbrt(chiSquared/freedom) - 1 + variance) / math.Sqrt(variance); sigmas > 7 || len(counts) > 0 {
		t.Errorf("chi-squared is %.0f for %d members; drawn and not members: %v", chiSquared, len(all), counts)
	}
}

func TestEachProcessHashesStringsInItsOwnOrder(t *testing.T) {
	t.Parallel()
	listing := func() string {
		conn := servertest.Start(t).Dial()
		conn.Want(":1000", "SADD", "k", servertest.Members("member-%d", 0, 1000))
		return strings.Join(conn.Must("SMEMBERS", "k").Strings(), " ")
	}
	if first, second := listing(), listing(); first == second {
		t.Error("two servers list a set in the same order")
	}
}
