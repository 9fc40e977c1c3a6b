package command

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
)

// replyError is the text of an error reply, with its code. Clients match on these, so they are Redis's.
type replyError string

func (e replyError) Error() string { return string(e) }

const (
	errWrongType  = replyError("WRONGTYPE Operation against a key holding the wrong kind of value")
	errSyntax     = replyError("ERR syntax error")
	errNotInteger = replyError("ERR value is not an integer or out of range")
	errNoAuth     = replyError("NOAUTH Authentication required.")
	errOOM        = replyError("OOM command not allowed when used memory > 'maxmemory'.")
	errNoSuchKey  = replyError("ERR no such key")
	errDBIndex    = replyError("ERR DB index is out of range")
)

// errDisconnected ends a connection without a reply.
var errDisconnected = errors.New("the connection is closed")

func errorf(format string, args ...any) error {
	return replyError("ERR " + fmt.Sprintf(format, args...))
}

func withoutGenericCode(err error) string { return strings.TrimPrefix(err.Error(), "ERR ") }

func diskError(err error) error {
	return replyError("MISCONF Errors writing to the log, so writes are refused until the volume has room: " + err.Error())
}

func wrongArity(c *command) error {
	return errorf("wrong number of arguments for '%s' command", c.fullName())
}

// echoLimit is how much of a client's argument an error repeats.
const echoLimit = 128

// echoed cuts an argument for an error. It ends at a zero byte, as Redis's C strings do.
func echoed(arg []byte) []byte { return echoedUpTo(arg, echoLimit) }

func echoedUpTo(arg []byte, limit int) []byte {
	arg, _, _ = bytes.Cut(arg[:min(len(arg), limit)], []byte{0})
	return arg
}

func unknownCommand(args [][]byte) error {
	var start []byte
	for _, arg := range args[1:] {
		if len(start) >= echoLimit {
			break
		}
		start = fmt.Appendf(start, "'%s' ", echoedUpTo(arg, echoLimit-len(start)))
	}
	return errorf("unknown command '%s', with args beginning with: %s", echoed(args[0]), start)
}

func unknownSubcommand(args [][]byte) error {
	return errorf("unknown subcommand '%s'. Try %s HELP.", echoed(args[1]), bytes.ToUpper(args[0]))
}

func subcommandSyntax(args [][]byte) error {
	return errorf("unknown subcommand or wrong number of arguments for '%s'. Try %s HELP.", args[1], bytes.ToUpper(args[0]))
}
