package server

import (
	"context"
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"log/slog"
	"strings"
	"sync/atomic"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/setstore/setstore/server/internal/command"
)

// passwordInterval is how often the password files are read.
const passwordInterval = time.Second

// passwords follows the password files.
type passwords struct {
	standard, previous, readonly, previousReadonly passwordFile
	inForce                                        atomic.Pointer[command.Passwords]
}

type passwordFile struct {
	flag, path string
	// optional files may be empty or missing.
	optional bool
	digest   command.Digest
	failure  lastFailure
}

func (p *passwords) register(flags *flag.FlagSet) {
	add := func(f *passwordFile, name string, optional bool, usage string) {
		f.flag, f.optional = name, optional
		flags.Func(name, "`file` that holds "+usage, func(path string) error {
			if f.path = path; path == "" {
				return fmt.Errorf("--%s must name a file", name)
			}
			return nil
		})
	}
	add(&p.standard, "password-file", false, "the password which clients must give")
	add(&p.previous, "previous-password-file", true, "a second password, which is accepted while the file is not empty")
	add(&p.readonly, "readonly-password-file", false, "the password of the user readonly, who can change nothing")
	add(&p.previousReadonly, "previous-readonly-password-file", true, "a second password of that user")
}

// files puts each previous password after the present one. Should both files be replaced at once
// between two reads, the old password is then found in one of them.
func (p *passwords) files() []*passwordFile {
	return []*passwordFile{&p.standard, &p.previous, &p.readonly, &p.previousReadonly}
}

// load reads the files for the first time, when all must be usable.
func (p *passwords) load() error {
	switch {
	case p.standard.path == "" && (p.previous.path != "" || p.readonly.path != ""):
		return errors.New("--previous-password-file and --readonly-password-file need --password-file")
	case p.readonly.path == "" && p.previousReadonly.path != "":
		return errors.New("--previous-readonly-password-file needs --readonly-password-file")
	}
	for _, f := range p.files() {
		if err := f.read(); err != nil {
			return err
		}
	}
	p.publish()
	return nil
}

func (p *passwords) publish() {
	p.inForce.Store(&command.Passwords{
		Default:  command.Account{Password: p.standard.digest, Previous: p.previous.digest},
		Readonly: command.Account{Password: p.readonly.digest, Previous: p.previousReadonly.digest},
	})
}

// follow reads the files again and again, until ctx ends.
func (p *passwords) follow(ctx context.Context, logger *slog.Logger) {
	for changed := true; p.standard.path != ""; changed = p.reload(logger) {
		if changed && p.inForce.Load().Shared() {
			logger.Warn("the users readonly and default share a password, so whoever may read may also write")
		}
		if pause(ctx, passwordInterval) != nil {
			return
		}
	}
}

func (p *passwords) reload(logger *slog.Logger) bool {
	var changed []string
	for _, f := range p.files() {
		before := f.digest
		if err := f.read(); f.failure.isNew(err) {
			logger.Error("keeping the password that was read last", "error", err)
		} else if f.digest != before {
			changed = append(changed, "--"+f.flag)
		}
	}
	if changed != nil {
		p.publish()
		logger.Info("the passwords have changed", "flags", strings.Join(changed, " "))
	}
	return changed != nil
}

// read leaves the digest as it is if it fails.
func (f *passwordFile) read() error {
	if f.path == "" {
		return nil
	}
	data, err := readTextFile(f.path)
	password := strings.Trim(string(data), "\r\n")
	if f.optional && (errors.Is(err, fs.ErrNotExist) || err == nil && password == "") {
		f.digest = command.Digest{}
		return nil
	}
	if err == nil {
		err = checkPassword(password)
	}
	if err != nil {
		return fmt.Errorf("--%s %s: %w", f.flag, f.path, err)
	}
	f.digest = sha256.Sum256([]byte(password))
	return nil
}

// checkPassword refuses what would lock clients out with no sign of why.
func checkPassword(password string) error {
	switch {
	case password == "":
		return errors.New("it is empty; leave the flag out to do without this password")
	case !utf8.ValidString(password) || strings.ContainsRune(password, 0):
		return errors.New("it is not UTF-8, or UTF-16 with a byte-order mark; save it as UTF-8")
	case strings.ContainsAny(password, "\r\n"):
		return errors.New("it has more than one line")
	case strings.TrimSpace(password) != password || strings.ContainsFunc(password, unicode.IsControl):
		return errors.New("the password starts or ends with white space, or holds a control character")
	}
	return nil
}
