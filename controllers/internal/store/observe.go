package store

import (
	"context"
	"fmt"
	"net"
	"slices"
	"strconv"

	"github.com/setstore/setstore/controllers/internal/pki"
	"github.com/setstore/setstore/controllers/internal/poller"
	"github.com/setstore/setstore/controllers/internal/resources"
	"github.com/setstore/setstore/controllers/internal/status"
	"github.com/setstore/setstore/server/admin"
)

// observe has each server polled while it runs, and takes the latest results.
func (p *pass) observe(context.Context) (err error) {
	for ordinal := len(p.Members); ordinal < resources.MostMembers; ordinal++ {
		p.poller.Drop(p.key, p.names.Pod(ordinal))
	}
	for _, m := range p.Members {
		if !m.Present() || m.Container().State.Running == nil || m.Pod.Status.PodIP == "" {
			p.poller.Drop(p.key, m.Name)
			continue
		}
		if m.Server, err = p.poller.Track(p.key, m.Name, p.target(m)); err != nil {
			return err
		}
		m.Seen = m.Server.Latest()
	}
	p.chooseSpeaker()
	return nil
}

func (p *pass) chooseSpeaker() {
	p.ChooseSpeaker()
	p.poller.Lead(p.key, p.Name)
}

func (p *pass) target(m *status.Member) poller.Target {
	spec := p.Store.Spec.Cardinalities
	return poller.Target{
		// Readiness is a part of it, so that a ready pod is never judged by a poll from before.
		Process:  fmt.Sprint(m.Pod.UID, m.Container().RestartCount, m.PodReady()),
		Address:  net.JoinHostPort(m.Pod.Status.PodIP, strconv.Itoa(resources.AdminPort)),
		Host:     resources.MemberHost(p.Store, m.Name),
		TLS:      pki.Bundle{CA: pki.Pair{Cert: p.credentials.TLS.CA.Cert}, Operator: p.credentials.TLS.Operator},
		Request:  admin.CardinalitiesRequest{Largest: int(*spec.Largest), Watch: spec.Watch},
		Interval: spec.Interval.Duration,
	}
}

func (p *pass) awaitPolls(context.Context) error {
	if slices.ContainsFunc(p.Members, unpolled) {
		return errAwaitingPoll
	}
	return nil
}

func unpolled(m *status.Member) bool { return m.Server != nil && m.Seen == nil }

// confirm asks the member for its status again, before a step that an old one must not decide.
func (p *pass) confirm(ctx context.Context, m *status.Member) bool {
	return m.Seen != nil && p.call(ctx, m, "answer", func(ctx context.Context, server *admin.Client) (err error) {
		fresh := *m.Seen
		if fresh.Status, err = server.Status(ctx); err == nil {
			fresh.Failure = ""
			m.Seen = &fresh
		}
		return err
	})
}

// call makes one short call to a member, and reports whether it worked. If not, the status says why and
// another pass follows.
func (p *pass) call(ctx context.Context, m *status.Member, purpose string, call func(context.Context, *admin.Client) error) bool {
	ctx, cancel := context.WithTimeout(ctx, poller.CallTimeout)
	defer cancel()
	err := call(ctx, m.Server.Admin)
	p.poller.Nudge(p.key)
	if err != nil {
		p.wakeIn(leastUnreadyWait)
		if !admin.IsNotLeader(err) {
			p.Refusal = fmt.Sprintf("Pod %s did not %s: %s", m.Name, purpose, poller.Cause(err))
		}
	}
	return err == nil
}
