package compat

import (
	"fmt"
	"slices"
	"testing"

	"github.com/setstore/setstore/test/internal/servertest"
)

var frames = []string{
	"PING\r\n",
	"PING\n",
	"\r\n\n  \r\nPING\r\n",
	"  sadd \t s  a   b \r\nSCARD s\r\n",
	`ECHO "a b\x41\n\r\t\a\b\q\"\\"` + "\r\n",
	`ECHO "\x4" ` + "\r\n",
	`ECHO "\xzz"` + "\r\n",
	`ECHO 'a \'b\' \n "'` + "\r\n",
	`ECHO ""` + "\r\n",
	`ECHO a"b c"` + "\r\n",
	`ECHO "a"b` + "\r\n",
	`ECHO 'a'b` + "\r\n",
	`ECHO "open` + "\r\n",
	`ECHO 'open` + "\r\n",
	`ECHO "a\` + "\r\n",
	"ECHO a\rb\r\n",
	"ECHO \xff\xfe\r\n",
	"$4\r\nPING\r\n",
	"+OK\r\n",
	"QUIT\r\n",
	"QUIT now\r\n",
	"MULTI\r\nSADD s quit\r\nQUIT\r\n",
	"POST / HTTP/1.1\r\nSADD s posted\r\n",
	"Host: localhost\r\nSADD s posted\r\n",
	"*0\r\n",
	"*-1\r\n",
	"*-5\r\n",
	"*\r\n",
	"*x\r\n",
	"*+1\r\n$4\r\nPING\r\n",
	"*01\r\n$4\r\nPING\r\n",
	"*1 \r\n$4\r\nPING\r\n",
	"*99999999999999999999\r\n",
	"*1\r\nPING\r\n",
	"*1\r\n:1\r\n",
	"*1\r\n*1\r\n$4\r\nPING\r\n",
	"*1\r\n\r\n",
	"*1\r\n$\r\n",
	"*1\r\n$x\r\n",
	"*1\r\n$-1\r\n",
	"*1\r\n$04\r\nPING\r\n",
	"*1\r\n$99999999999999999999\r\n",
	"*1\r\n$0\r\n\r\n",
	"*2\r\n$4\r\nECHO\r\n$4\r\n\r\n\r\n\r\n",
	"*3\r\n$4\r\nSADD\r\n$1\r\ns\r\n$500\r\ncut short",
	"SADD s before\r\n*1\r\n$x\r\nSADD s after\r\n",
}

// A last command shows whether the connection outlived the frame. The client then closes its half, as netcat does.
func TestInlineCommandsAndBadFrames(t *testing.T) {
	r := newRig(t)
	for _, frame := range frames {
		exchange := func(server *servertest.Server) []reply {
			conn := server.Dial()
			conn.Write(frame + "ECHO last\r\n")
			_ = conn.Net.CloseWrite() // The server may have closed already.
			return conn.ReadUntilClosed()
		}
		if ours, redis := exchange(r.ours), exchange(r.redis); !slices.EqualFunc(ours, redis, reply.Equal) {
			t.Errorf("%q\n ours: %s\nRedis: %s", frame, ours, redis)
		}
	}
	r.compareState()
}

func TestPasswords(t *testing.T) {
	const password = "open sesame"
	r := &rig{
		t:     t,
		ours:  servertest.Start(t, "--password-file", servertest.PasswordFile(t, password)),
		redis: servertest.StartRedis(t, "--requirepass", password),
	}
	attempts := [][]command{
		{{"PING"}, {"NOSUCH"}, {"SADD"}, {"MULTI"}, {"EXEC"}, {"HELLO"}, {"HELLO", "3"}, {"HELLO", "4"}, {"RESET"}},
		{{"AUTH", password}},
		{{"AUTH", "default", password}},
		{{"AUTH", "wrong"}},
		{{"AUTH", "Default", password}},
		{{"AUTH", password}, {"AUTH", ""}},
		{{"AUTH", password}, {"RESET"}},
		{{"HELLO", "3", "AUTH", "default", password, "SETNAME", "app"}},
		{{"HELLO", "3", "AUTH", "default", "wrong"}, {"AUTH", password}},
	}
	for i, attempt := range attempts {
		client := r.connect(fmt.Sprint("attempt ", i), 2)
		for _, cmd := range append(attempt, command{"GET", "none"}, command{"CLIENT", "GETNAME"}) {
			client.run(cmd...)
		}
	}
}
