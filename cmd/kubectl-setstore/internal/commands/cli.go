package commands

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/data"
	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/wire"
)

func (a *app) cliCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "cli NAME [COMMAND...]",
		Short: "Run one command in a store, or open a prompt",
		Long: `Run one command in a store. With none, open a prompt, or run each line of standard input.

On a terminal, replies look as in redis-cli. Elsewhere each value is printed as it is, on a line.
An error reply makes the exit code 1.`,
		Example: `  kubectl setstore cli acme
  kubectl setstore cli acme SADD vip ann bob
  kubectl setstore cli acme -o json SMEMBERS vip
  kubectl setstore cli acme -- SRANDMEMBER vip -5`,
		Args:              arguments(1, math.MaxInt),
		ValidArgsFunction: a.completeStore(cobra.ShellCompDirectiveNoFileComp),
		RunE:              func(cmd *cobra.Command, args []string) error { return a.cli(cmd.Context(), args[0], args[1:]) },
	}
	cmd.SetFlagErrorFunc(func(_ *cobra.Command, err error) error {
		return fmt.Errorf("%w: put -- before a command that has an argument with a leading dash", err)
	})
	return cmd
}

// session is a connection, and how its replies are shown.
type session struct {
	*app
	ctx   context.Context
	store target
	conn  *wire.Conn
}

func (a *app) cli(ctx context.Context, name string, command []string) error {
	store, err := a.target(name)
	if err != nil {
		return err
	}
	s := &session{app: a, ctx: ctx, store: store}
	if s.conn, err = store.dial(ctx); err != nil {
		return err
	}
	defer s.disconnect()
	fd, typed := terminal(a.In)
	switch {
	case len(command) > 0:
		return s.run(command)
	case typed:
		return s.prompt(fd)
	}
	return s.script()
}

func (s *session) disconnect() {
	if s.conn != nil {
		s.conn.Close()
		s.conn = nil
	}
}

// run returns errReported if the reply is, or holds, an error.
func (s *session) run(command []string) error {
	// If the server refuses a request for its size, it says so before it closes the connection.
	writeErr := s.conn.Write(wire.Append(nil, command...))
	reply := replyPrinter{conn: s.conn, out: bufio.NewWriter(s.Out), warn: s.warn, style: s.replyStyle()}
	if err := errors.Join(reply.print(), reply.out.Flush()); err != nil {
		return fmt.Errorf("%w; the command may or may not have run", cmp.Or(writeErr, err))
	}
	if reply.refused {
		return errReported
	}
	return nil
}

func (s *session) replyStyle() replyStyle {
	switch {
	case s.output == "json":
		return styleJSON
	case isTerminal(s.Out):
		return styleForPeople
	}
	return styleRaw
}

// script goes on after an error reply, as redis-cli does, but not after losing the connection.
func (s *session) script() (outcome error) {
	lines := bufio.NewScanner(s.In)
	lines.Buffer(nil, data.MaxValue)
	for number := 1; lines.Scan(); number++ {
		command, err := splitWords(strings.TrimPrefix(lines.Text(), "\ufeff"))
		if err == nil && len(command) > 0 {
			err = s.run(command)
		}
		if errors.Is(err, errReported) {
			outcome = err
		} else if err != nil {
			return fmt.Errorf("line %d: %w", number, err)
		}
	}
	return cmp.Or(lines.Err(), outcome)
}

func (s *session) prompt(fd int) error {
	editor := term.NewTerminal(struct {
		io.Reader
		io.Writer
	}{s.In, s.ErrOut}, s.store.name+"> ")
	for s.ctx.Err() == nil {
		line, err := readLine(editor, fd)
		if errors.Is(err, io.EOF) {
			s.warn("")
			return nil
		} else if err != nil {
			return err
		}
		if word := strings.ToLower(strings.TrimSpace(line)); word == "quit" || word == "exit" {
			return nil
		}
		if err := s.runTyped(line); err != nil && !errors.Is(err, errReported) {
			s.warn("error: %v", err)
		}
	}
	return s.ctx.Err()
}

// readLine has the terminal raw only while the user types, so that Ctrl-C stops a long reply.
func readLine(editor *term.Terminal, fd int) (string, error) {
	before, err := term.MakeRaw(fd)
	if err != nil {
		return "", err
	}
	defer func() { _ = term.Restore(fd, before) }()
	if width, height, err := term.GetSize(fd); err == nil && width > 0 {
		_ = editor.SetSize(width, height)
	}
	return editor.ReadLine()
}

// runTyped never sends a command twice, and says when a new connection has lost the state of the old.
func (s *session) runTyped(line string) error {
	command, err := splitWords(line)
	if err != nil || len(command) == 0 {
		return err
	}
	if s.conn == nil {
		if s.conn, err = s.store.dial(s.ctx); err != nil {
			return err
		}
	}
	if err = s.run(command); err != nil && !errors.Is(err, errReported) {
		s.disconnect()
		return fmt.Errorf("%w\nThe next command gets a new connection, without MULTI or WATCH", err)
	}
	return err
}
