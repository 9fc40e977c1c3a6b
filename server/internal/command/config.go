package command

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/setstore/setstore/server/internal/glob"
	"github.com/setstore/setstore/server/internal/resp"
)

const (
	intsetParameter = "set-max-intset-entries"
	// maxIntsetLimit bounds the sorting that lists an intset in order.
	maxIntsetLimit = 1 << 20
)

type parameter struct {
	name  string
	value any
}

// parameters are Redis's names for what is true of this server.
func (e *Engine) parameters() []parameter {
	fsync := "always"
	if e.config.Async {
		fsync = "everysec"
	}
	return []parameter{
		{"appendfsync", fsync},
		{"appendonly", "yes"},
		{"client-query-buffer-limit", e.config.Requests.Request},
		{"cluster-enabled", "no"},
		{"databases", 1},
		{"maxclients", e.config.MaxClients},
		{"maxmemory", e.config.MaxMemory},
		{"maxmemory-policy", "noeviction"},
		{"notify-keyspace-events", ""},
		{"port", e.config.Port},
		{"proto-max-bulk-len", e.config.Requests.Request},
		{"save", ""},
		{intsetParameter, e.keys.IntsetLimit()},
		{"slowlog-log-slower-than", slowCommand.Microseconds()},
		{"slowlog-max-len", slowlogLength},
		{"timeout", 0},
	}
}

func (s *Session) configGet(args [][]byte) error {
	// Each pattern is matched against every name while clients wait.
	const maxRequest = 16 << 10
	if s.running.size > maxRequest {
		return errorf("a CONFIG GET request may have at most %d bytes", maxRequest)
	}
	parameters := s.parameters()
	var fields []string
	for _, arg := range args[2:] {
		pattern := bytes.ToLower(arg)
		parameters = slices.DeleteFunc(parameters, func(p parameter) bool {
			if !glob.Match(pattern, []byte(p.name)) {
				return false
			}
			// Redis repeats an exact name as the client spelled it.
			if is(arg, p.name) {
				p.name = string(arg)
			}
			fields = append(fields, p.name, fmt.Sprint(p.value))
			return true
		})
	}
	s.out.Map(len(fields) / 2)
	writeFields(&s.out, fields...)
	return nil
}

func (s *Session) configSet(args [][]byte) error {
	const failed = "CONFIG SET failed (possibly related to argument '%s') - %s"
	if len(args)%2 != 0 {
		return errSyntax
	}
	for i := 2; i < len(args); i += 2 {
		switch name := args[i]; {
		case !slices.ContainsFunc(s.parameters(), func(p parameter) bool { return is(name, p.name) }):
			return errorf("Unknown option or number of arguments for CONFIG SET - '%s'", echoed(name))
		case !is(name, intsetParameter):
			return errorf(failed, name, "can't set immutable config")
		case i > 2:
			return errorf(failed, name, "duplicate parameter")
		}
	}
	limit, ok := resp.ParseInt(args[3])
	if !ok {
		return errorf(failed, intsetParameter, "argument couldn't be parsed into an integer")
	}
	if limit < 0 || limit > maxIntsetLimit {
		return errorf(failed, intsetParameter, fmt.Sprintf("argument must be between 0 and %d inclusive", maxIntsetLimit))
	}
	s.keys.SetIntsetLimit(limit)
	s.out.OK()
	return nil
}

func (s *Session) serverTime([][]byte) error {
	now := time.Now()
	s.out.Array(2)
	writeFields(&s.out, strconv.FormatInt(now.Unix(), 10), strconv.Itoa(now.Nanosecond()/1000))
	return nil
}
