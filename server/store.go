package server

import (
	"context"
	"errors"
	"net"
	"path/filepath"
	"sync"
	"time"

	"github.com/setstore/setstore/server/admin"
	"github.com/setstore/setstore/server/internal/command"
	"github.com/setstore/setstore/server/internal/journal"
	"github.com/setstore/setstore/server/internal/keyspace"
	"github.com/setstore/setstore/server/internal/peer"
	"github.com/setstore/setstore/server/internal/resp"
	"github.com/setstore/setstore/server/internal/snapshot"
)

// handoverTime is how long a leader that is stopping tries to pass leadership on.
const handoverTime = 3 * time.Second

// store is a loaded store.
type store struct {
	journal   *journal.Journal
	engine    *command.Engine
	transport *peer.Transport
	snapshots *snapshot.Catalog
	counted   lastCount
	sessions  sessions
	// running ends when the journal has stopped.
	running context.Context
}

func (s *server) journalDir() string { return filepath.Join(s.dataDir, "journal") }

func (s *server) journalConfig() journal.Config {
	return journal.Config{
		FS: s.fs, Dir: s.journalDir(), Async: s.async, Address: s.peerAddress, Logger: s.logger,
		CompactAfter: int64(s.compactAfter), MaxPending: min(max(int64(s.maxRequest)/2, 64*kibi), 8*mebi),
	}
}

// openStore loads the journal, unless keys holds its data already.
func (s *server) openStore(ctx context.Context, keys *keyspace.Keyspace) (*store, error) {
	start, config := time.Now(), s.journalConfig()
	if config.Loaded = keys != nil; keys == nil {
		keys = keyspace.New()
	}
	log, err := journal.Open(ctx, config, keys)
	if err != nil {
		return nil, err
	}
	totals, identity := keys.Totals(), log.Identity()
	s.logger.Info("loaded the store", "id", identity.StoreID, "dir", s.dataDir, "keys", totals.Keys, "members", totals.Members,
		"took", time.Since(start).Round(time.Millisecond))

	st := &store{journal: log, transport: peer.NewTransport(s.dialer(identity), config.MaxPending, s.logger)}
	st.engine = command.NewEngine(s.engineConfig(st), keys, log)
	if st.snapshots, err = s.openCatalog(st); err == nil {
		err = log.Start(st.engine, st.transport)
	}
	if err != nil {
		st.transport.Close()
	}
	return st, err
}

func (s *server) engineConfig(st *store) command.Config {
	return command.Config{
		Passwords: s.passwords.inForce.Load, MaxMemory: int64(s.maxMemory), MaxClients: s.maxClients, MaxTLSClients: s.maxTLSClients,
		Pressed: s.pressed, Carry: st.transport.Carry,
		Requests: resp.RequestLimits{
			Request: int64(s.maxRequest), Inline: int64(s.maxInline), PreAuth: int64(s.maxPreAuth),
			Total: resp.NewBudget(int64(s.maxTotalRequests)),
		},
		MaxClientReplies: int64(s.maxClientReplies), MaxTotalReplies: int64(s.maxTotalReplies),
		Async: s.async, Port: s.clientPorts()[0].Addr().(*net.TCPAddr).Port, Version: s.version, PeerAddress: s.peerAddress, Logger: s.logger,
	}
}

// serve runs the store, then shuts it down in an order that commits and answers every command that ran.
func (s *server) serve(life context.Context, st *store) error {
	defer st.transport.Close()
	var stop context.CancelFunc
	st.running, stop = context.WithCancel(context.Background())
	defer stop()
	var failure error
	var running sync.WaitGroup
	running.Go(func() {
		defer stop()
		if failure = st.journal.Run(st.running); failure != nil {
			// Whether the last writes are on disk is unknown, so their clients get no reply.
			st.engine.Abort()
		}
	})
	housekeeping, stopHousekeeping := context.WithCancel(context.Background())
	var tidying sync.WaitGroup
	tidying.Go(func() { st.engine.Run(housekeeping) })
	s.advance(life, func(now *standing) { now.phase, now.store = admin.PhaseServing, st })
	s.logListening("tls", s.tlsClients)
	s.logListening("client", s.clients)

	select {
	case <-life.Done():
	case <-st.running.Done():
	}
	s.advance(life, func(now *standing) { now.phase = admin.PhaseDraining })
	if life.Err() != nil && !errors.Is(context.Cause(life), errOrdered) {
		s.leave(st)
	}
	st.drain(s.drainTimeout)
	st.snapshots.Close()
	stopHousekeeping()
	tidying.Wait()
	stop()
	running.Wait()
	s.update(func(now *standing) { now.store = nil })
	return failure
}

// leave hands leadership over, and gives those who send clients here time to notice that it is unready.
func (s *server) leave(st *store) {
	defer s.closeClientPorts()
	if st.journal.Node().State().Alone {
		return
	}
	st.journal.Leave()
	// An election that was under way may make this member the leader during the delay.
	for _, delay := range []time.Duration{s.drainDelay, 0} {
		ctx, cancel := context.WithTimeout(st.running, handoverTime)
		err := st.journal.StepDown(ctx)
		if cancel(); err != nil {
			s.logger.Warn("could not hand leadership over", "error", err)
		}
		if pause(st.running, delay) != nil || err != nil {
			return
		}
	}
}
