package main

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
)

const floodKey = "flood"

// flood adds new members over many connections, in pipelines, until enough is true of the count
// that it has begun. It returns how many it has added. Redis waits for a replica after each pipeline.
func (m *trioMember) flood(enough func(begun int) bool) (int, error) {
	var begun, added atomic.Int64
	var clients errgroup.Group
	for range connections {
		clients.Go(func() error {
			c, err := dial(m.address)
			if err != nil {
				return err
			}
			defer func() { _ = c.conn.Close() }()
			var wire []byte
			for err == nil {
				first := int(begun.Add(pipelineDepth)) - pipelineDepth
				if enough(first) {
					break
				}
				wire = m.appendPipeline(wire[:0], first)
				if err = m.playPipeline(c, wire); err == nil {
					added.Add(pipelineDepth)
				}
			}
			return err
		})
	}
	err := clients.Wait()
	return int(added.Load()), err
}

var floodMembers = stringSequence(1, 0)

func (m *trioMember) appendPipeline(wire []byte, first int) []byte {
	const command = "*3\r\n$4\r\nSADD\r\n$5\r\n" + floodKey + "\r\n$22\r\n"
	for i := range pipelineDepth {
		wire = append(floodMembers(append(wire, command...), first+i), "\r\n"...)
	}
	if m.engine == redis {
		wire = appendCommand(wire, "WAIT", "1", "0")
	}
	return wire
}

func (m *trioMember) playPipeline(c *client, wire []byte) error {
	replies := pipelineDepth
	if m.engine == redis {
		replies++
	}
	if err := c.write(wire); err != nil {
		return err
	}
	for range replies {
		if n, err := c.number(':'); err != nil {
			return err
		} else if n == 0 {
			return errors.New("a new member was not added, or reached no replica")
		}
	}
	return nil
}

func replicatedStep(sc scale) step {
	requests := max(sc.count(1_200_000), 10*connections*pipelineDepth)
	return step{
		rows: []row{{
			id: "replicated/sadd", title: "SADD in pipelines of 32", unit: "k/s", aside: "%s µs CPU",
			ratio: oursOverRedis, target: ratioAtLeast(1),
		}},
		repeat: true,
		run: func(ctx context.Context, l *lab, e engine) ([]sample, error) {
			return l.withTrio(ctx, e, func(t *trio) ([]sample, error) { return t.measureFlood(requests) })
		},
	}
}

func (t *trio) measureFlood(requests int) ([]sample, error) {
	leader, err := t.awaitLeader()
	if err != nil {
		return nil, err
	}
	err = t.awaitQuiet()
	before, failure := t.cpuTime()
	if err = errors.Join(err, failure); err != nil {
		return nil, err
	}
	start := time.Now()
	added, err := leader.flood(func(begun int) bool { return begun >= requests })
	took := time.Since(start)
	err = errors.Join(err, leader.expect(added, "SCARD", floodKey), t.awaitQuiet())
	after, failure := t.cpuTime()
	return []sample{{float64(added) / took.Seconds() / 1000, in(time.Microsecond, after-before) / float64(added)}}, errors.Join(err, failure)
}

func electionSteps(sc scale) []step {
	a, b := overlapping("halves", shortStrings, sc.count(10*million)*2/3)
	elections := func(id, title string) row {
		return row{id: "elections/" + id, title: title, unit: "elections", aside: "in %s s", target: atMost(0)}
	}
	return []step{{
		rows: []row{
			elections("load", "Pipelined SADD alone"),
			elections("sunionstore", "With a SUNIONSTORE that gives 10M strings"),
			elections("snapshot", "With a snapshot of all that"),
		},
		run: onTrio(func(t *trio) (samples []sample, err error) {
			leader, err := t.awaitLeader()
			if err == nil {
				err = ensure(a, b)(leader.server)
			}
			for _, work := range []func(*trioMember) error{
				func(*trioMember) error { time.Sleep(sc.wait(15 * time.Second)); return nil },
				func(m *trioMember) error { return m.expect(b.end, "SUNIONSTORE", "union", a.key, b.key) },
				(*trioMember).takeSnapshot,
			} {
				var s sample
				if err == nil {
					s, err = t.countElections(sc, work)
				}
				samples = append(samples, s)
			}
			return samples, err
		}),
	}}
}

// countElections floods the leader during work, and for long enough afterwards that the followers do their part of it.
func (t *trio) countElections(sc scale, work func(*trioMember) error) (sample, error) {
	leader, err := t.awaitLeader()
	if err != nil {
		return sample{}, err
	}
	before, err := leader.group()
	if _, failure := leader.integer("DEL", floodKey); err != nil || failure != nil {
		return sample{}, errors.Join(err, failure)
	}
	var done atomic.Bool
	var flooding errgroup.Group
	flooding.Go(func() error {
		_, err := leader.flood(func(int) bool { return done.Load() })
		return err
	})
	start := time.Now()
	disturbed := work(leader)
	time.Sleep(sc.wait(5 * time.Second))
	done.Store(true)
	disturbed = errors.Join(disturbed, flooding.Wait())
	took := time.Since(start)

	if leader, err = t.awaitLeader(); err != nil {
		return sample{}, err
	}
	after, err := leader.group()
	if after.Term == before.Term { // Otherwise the election explains it.
		err = errors.Join(err, disturbed)
	}
	return sample{value: float64(after.Term - before.Term), aside: took.Seconds()}, err
}

func (m *trioMember) takeSnapshot() error {
	if err := m.startSnapshot(); err != nil {
		return err
	}
	return await("the snapshot", 50*time.Millisecond, func() (bool, error) {
		ctx, cancel := m.patientContext()
		defer cancel()
		snapshot, err := m.admin.Snapshot(ctx, snapshotName)
		if snapshot.Error != "" {
			err = fmt.Errorf("the snapshot failed: %s", snapshot.Error)
		}
		return !snapshot.CompletedAt.IsZero(), err
	})
}
