package blackbox

import (
	"encoding/binary"
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/setstore/setstore/test/internal/servertest"
)

const password = "grüne Äpfel"

func startWithPassword(t *testing.T, flags ...string) *servertest.Server {
	t.Helper()
	return servertest.Start(t, append(flags, "--password-file", servertest.PasswordFile(t, password))...)
}

func inUTF16(order binary.AppendByteOrder, text string) string {
	var encoded []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		encoded = order.AppendUint16(encoded, unit)
	}
	return string(encoded)
}

func TestPasswordFilesAsPeopleSaveThem(t *testing.T) {
	for name, contents := range map[string]string{
		"bare":              password,
		"final newline":     password + "\n",
		"CRLF":              password + "\r\n",
		"byte-order mark":   "\ufeff" + password + "\r\n",
		"UTF-16":            inUTF16(binary.LittleEndian, "\ufeff"+password+"\r\n"),
		"big-endian UTF-16": inUTF16(binary.BigEndian, "\ufeff"+password),
	} {
		t.Run(name, func(t *testing.T) {
			conn := servertest.Start(t, "--password-file", servertest.PasswordFile(t, contents)).Dial()
			expectError(t, conn.Do("PING"), "NOAUTH")
			expectError(t, conn.Do("AUTH", password+"\n"), "WRONGPASS")
			conn.Want("+OK", "AUTH", password)
			expectServed(conn)
		})
	}
}

func TestAnUnusablePasswordFileNeverOpensTheServer(t *testing.T) {
	for name, path := range map[string]string{
		"missing":                 filepath.Join(t.TempDir(), "missing"),
		"a directory":             t.TempDir(),
		"empty":                   servertest.PasswordFile(t, ""),
		"an empty line":           servertest.PasswordFile(t, "\r\n"),
		"only a byte-order mark":  servertest.PasswordFile(t, "\ufeff"),
		"UTF-16 that has no mark": servertest.PasswordFile(t, inUTF16(binary.LittleEndian, password)),
	} {
		t.Run(name, func(t *testing.T) {
			expectFailure(t, servertest.Launch(t, servertest.Binary(t), t.TempDir(), "--password-file", path), 2, path)
		})
	}
}

func TestNoPasswordIsShown(t *testing.T) {
	server := startPlain(t, "--password-file", servertest.PasswordFile(t, password))
	conn := server.Dial()
	conn.Do("AUTH", "Äpfel, mistyped")
	conn.Must("AUTH", password)
	// Hashing a long password makes these slow enough for the slow log.
	long := strings.Repeat(password, 2*mebibyte)
	conn.Do("AUTH", long)
	conn.Must("MULTI")
	conn.Must("HELLO", 2, "AUTH", "default", long)
	conn.Must("EXEC")

	shown := conn.Must("SLOWLOG", "GET", -1).String()
	for _, command := range []string{"CONFIG GET *", "INFO EVERYTHING", "CLIENT LIST"} {
		shown += conn.Must(strings.Fields(command)).String()
	}
	if server.Stop(); strings.Contains(shown+server.Output(), "pfel") {
		t.Errorf("a password is in:\n%s\n%s", shown, server.Output())
	}
}

func TestRepeatedWrongPasswordsAreSlowed(t *testing.T) {
	const guesses, atLeast = 12, 500 * time.Millisecond
	for name, guess := range map[string]func(*testing.T, *servertest.Server){
		"in one pipeline": func(t *testing.T, server *servertest.Server) {
			conn := server.Dial()
			conn.Write(strings.Repeat(encode("AUTH", "wrong")+encode("RESET"), guesses))
			for range guesses {
				expectError(t, conn.Read(), "WRONGPASS")
				conn.Read()
			}
		},
		"in transactions": func(t *testing.T, server *servertest.Server) {
			conn := server.Dial()
			conn.Want("+OK", "AUTH", password)
			for range guesses {
				conn.Want("+OK", "MULTI")
				conn.Want("+QUEUED", "AUTH", "wrong")
				conn.Want("+QUEUED", "AUTH", password)
				if reply := fmt.Sprint(conn.Do("EXEC")); strings.Count(reply, "WRONGPASS") != 2 {
					t.Errorf("a block got a second try: %s", reply)
				}
			}
			conn.Want("+PONG", "PING")
		},
		"on a new connection each": func(t *testing.T, server *servertest.Server) {
			for range guesses {
				expectError(t, server.Dial().Do("HELLO", 3, "AUTH", "default", "wrong"), "WRONGPASS")
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			server := startWithPassword(t)
			start := time.Now()
			guess(t, server)
			if took := time.Since(start); took < atLeast {
				t.Errorf("%d guesses took only %v", guesses, took)
			}
			conn := server.Dial()
			conn.Want("+OK", "AUTH", password)
			expectServed(conn)
		})
	}
}
