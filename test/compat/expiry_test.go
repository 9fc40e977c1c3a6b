package compat

import (
	"maps"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/setstore/setstore/test/internal/servertest"
)

const (
	someMembers = " MEMBERS 1,member|2,member,member|4,member,member,member,member"
	shortLife   = 3 * time.Millisecond
)

var memberExpiryForms = []form{
	{12, "SADDEX key MNX|MXX? EX,seconds|PX,millis|EXAT,unix|PXAT,unixmillis|KEEPTTL|PX,short?" + someMembers},
	{12, "SEXPIRE,key,seconds|SPEXPIRE,key,millis|SEXPIREAT,key,unix|SPEXPIREAT,key,unixmillis|SPEXPIRE,key,short NX|XX|GT|LT?" + someMembers},
	{8, "STTL|SPTTL|SEXPIRETIME|SPEXPIRETIME|SPERSIST key" + someMembers},
	{6, "SADD|SADD|SREM key member+"},
	{6, "SMOVE key key member"},
	{2, "SCARD key"},
	{1, "COPY,a,c|COPY,b,c|DEL,c|DEL,key"},
	{1, "SUNIONSTORE|SINTERSTORE|SDIFFSTORE key key key"},
}

func TestMemberExpiryFollowsTheModel(t *testing.T) {
	server := servertest.Start(t, "--compact-after", "16Ki")
	conn, model := server.Dial(), expiryModel{}
	g := newGenerator(40, memberExpiryForms)
	g.placeholders["key"] = func() string { return g.pick([]string{"a", "b", "c"}) }
	g.placeholders["member"] = func() string { return g.pick([]string{"1", "2", "3", "-4", "007", "", "x", "\xff", "NX"}) }
	g.placeholders["short"] = func() string { return strconv.Itoa(int(shortLife.Milliseconds())) }
	short := g.placeholders["short"]()
	for step := 1; step <= 4000; step++ {
		cmd := g.good()
		if slices.Contains(cmd, "-5") {
			conn.Want("-ERR invalid expire time, must be >= 0", cmd)
			continue
		}
		want, got := model.run(cmd, int(time.Now().UnixMilli())), conn.Must(cmd)
		if !sameNumbers(nameOf(cmd), chosen(got), want) {
			t.Fatalf("step %d: %q gave %s, want %v", step, cmd, got, want)
		}
		if slices.Contains(cmd[:min(5, len(cmd))], short) {
			time.Sleep(shortLife + time.Millisecond)
			model.purge(int(time.Now().UnixMilli()))
		}
		if step%800 == 0 {
			server.Kill()
			server.Restart()
			conn = server.Dial()
		}
		if step%10 == 0 {
			compareWithModel(t, conn, model)
		}
	}
}

func compareWithModel(t *testing.T, conn *servertest.Conn, model expiryModel) {
	t.Helper()
	if keys := distinct(conn.Must("KEYS", "*").Strings()); !slices.Equal(keys, slices.Sorted(maps.Keys(model))) {
		t.Fatalf("keys are %q, want those of %v", keys, model)
	}
	for key, set := range model {
		members := slices.Sorted(maps.Keys(set))
		if got := distinct(conn.Must("SMEMBERS", key).Strings()); !slices.Equal(got, members) {
			t.Fatalf("%s holds %q, want %q", key, got, members)
		}
		cmd := slices.Concat(command{"SPEXPIRETIME", key, "MEMBERS", strconv.Itoa(len(members))}, members)
		if got, want := conn.Must(cmd), model.run(cmd, 0); !sameNumbers("spexpiretime", got.Strings(), want) {
			t.Fatalf("%q gave %s, want %v", cmd, got, want)
		}
	}
}

// sameNumbers allows for the clock in all but the absolute times that the generator makes, which lie in 2100.
func sameNumbers(name string, got []string, want []int) bool {
	unit := 1000
	if strings.HasPrefix(name, "sp") {
		unit = 1
	}
	return slices.EqualFunc(got, want, func(text string, b int) bool {
		a := number(text)
		fromClock := b > 1000 && b*unit < 1000*year2100
		return a == b || fromClock && max(a-b, b-a)*unit <= int(servertest.Patience.Milliseconds())
	})
}

func TestMemberExpiryRefusesBadArguments(t *testing.T) {
	conn := servertest.Start(t).Dial()
	conn.Must("SADD", "s", "a")
	conn.Must("SET", "text", "v")
	const wrongType = "WRONGTYPE Operation against a key holding the wrong kind of value"
	for line, want := range map[string]string{
		"SADDEX text MEMBERS 1 a":                     wrongType,
		"SEXPIRE text 1 MEMBERS 1 a":                  wrongType,
		"STTL text MEMBERS 1 a":                       wrongType,
		"SPERSIST text MEMBERS 1 a":                   wrongType,
		"SADDEX s 10 a":                               "ERR wrong number of arguments for 'saddex' command",
		"SADDEX s 10 a b":                             "ERR unknown argument: 10",
		"SADDEX s MNX EX 10":                          "ERR missing MEMBERS argument",
		"SADDEX s MEMBERS 0 b":                        "ERR invalid number of members",
		"SADDEX s MEMBERS 2 b":                        "ERR wrong number of arguments",
		"SADDEX s MEMBERS 1 b c":                      "ERR unknown argument: c",
		"SADDEX s MEMBERS 1 b EX":                     "ERR missing expire time",
		"SADDEX s MEMBERS 1 b MEMBERS 1 c":            "ERR MEMBERS keyword specified multiple times",
		"SADDEX s MNX MXX MEMBERS 1 b":                "ERR Only one of MXX or MNX arguments can be specified",
		"SADDEX s EX 1 KEEPTTL MEMBERS 1 b":           "ERR Only one of EX, PX, EXAT, PXAT or KEEPTTL arguments can be specified",
		"SADDEX s EX x MEMBERS 1 b":                   "ERR value is not an integer or out of range",
		"SADDEX s EX 9223372036854775807 MEMBERS 1 b": "ERR invalid expire time in 'saddex' command",
		"SPEXPIRE s 9223372036854775807 MEMBERS 1 a":  "ERR invalid expire time in 'spexpire' command",
		"SEXPIRE s 1 NX XX MEMBERS 1 a":               "ERR Multiple condition flags specified",
		"SEXPIRE s 1 MEMBERS 0 a":                     "ERR Parameter `numMembers` should be greater than 0",
		"SEXPIRE s 1 MEMBERS 2 a":                     "ERR wrong number of arguments",
		"SEXPIRE s 1 FIELDS 1 a":                      "ERR unknown argument: FIELDS",
		"STTL s FIELDS 1 a":                           "ERR Mandatory argument MEMBERS is missing or not at the right position",
		"STTL s MEMBERS 0 a":                          "ERR Number of members must be a positive integer",
		"SPERSIST s MEMBERS 9223372036854775807 a":    "ERR The `nummembers` parameter must match the number of arguments",
	} {
		if got := conn.Do(strings.Fields(line)).String(); got != "-"+want {
			t.Errorf("%s\n got %s\nwant -%s", line, got, want)
		}
	}
	conn.Want("*[:-1 :-2]", "STTL", "s", "MEMBERS", 2, "a", "b")
}

func TestMemberExpiryTakesOptionsAfterTheMembers(t *testing.T) {
	conn := servertest.Start(t).Dial()
	conn.Want(":1", "SADDEX", "s", "MEMBERS", 2, "EX", "MEMBERS", "EXAT", year2100, "MNX")
	conn.Want("*[:0 :-2]", "SEXPIRE", "s", 1, "MEMBERS", 2, "EX", "NX", "GT")
	conn.Want("+OK", "RENAME", "s", "renamed")
	conn.Want("*[:4102444800]", "SEXPIRETIME", "renamed", "MEMBERS", 1, "MEMBERS")
}
