package main

import (
	"strings"
	"sync"
	"time"
)

func algebraScenarios(sc scale) []scenario {
	var scenarios []scenario
	for _, k := range kinds {
		a, b := overlapping("large", k, sc.count(million))
		result := set{key: "result", sequence: a.sequence}
		scenarios = append(scenarios, scenario{steps: []step{
			storeStep(k, "SINTERSTORE", a, b, result.part(b.first, a.end)),
			storeStep(k, "SUNIONSTORE", a, b, result.part(a.first, b.end)),
			storeStep(k, "SDIFFSTORE", a, b, result.part(a.first, b.first)),
			timedStep(algebraRow(k, "SINTERCARD"), ensure(a, b), func(s *server) (time.Duration, error) {
				return s.timeInterCard(a, b)
			}),
			listStep(k, "SMEMBERS", a, func(s *server, want digest) error { return s.expectMembers(want, "SMEMBERS", a.key) }),
			listStep(k, "SSCAN", a, func(s *server, want digest) error { return s.expectScan(want, a.key) }),
		}})
	}
	return scenarios
}

func algebraRow(k kind, command string) row {
	if k.id == closeIntegers.id {
		return timedRow("algebra", k, command, 50)
	}
	return timedRow("algebra", k, command, 3)
}

func timedRow(group string, k kind, command string, target float64) row {
	return row{
		id: group + "/" + k.id + "/" + strings.ToLower(command), title: command + ", " + k.title,
		unit: "ms", ratio: redisOverOurs, target: ratioAtLeast(target),
	}
}

func timedStep(r row, prepare func(*server) error, attempt func(*server) (time.Duration, error)) step {
	return step{rows: []row{r}, repeat: true, prepare: prepare, measure: one(func(s *server) (sample, error) {
		took, err := typicalTime(func() (time.Duration, error) { return attempt(s) })
		return sample{value: in(time.Millisecond, took)}, err
	})}
}

func storeStep(k kind, command string, a, b, want set) step {
	return timedStep(algebraRow(k, command), ensure(a, b), func(s *server) (time.Duration, error) {
		took, err := timed(func() error { return s.expect(want.size(), command, want.key, a.key, b.key) })
		if err != nil {
			return 0, err
		}
		if err := s.spotCheck(want, a.part(a.first, b.end)); err != nil {
			return 0, err
		}
		// Otherwise the next attempt would pay for freeing this result.
		return took, s.expect(1, "DEL", want.key)
	})
}

func (c *client) timeInterCard(a, b set) (time.Duration, error) {
	return timed(func() error { return c.expect(a.end-b.first, "SINTERCARD", "2", a.key, b.key) })
}

func listStep(k kind, command string, listed set, list func(*server, digest) error) step {
	expected := sync.OnceValue(listed.digest)
	return timedStep(timedRow("listing", k, command, 2), ensure(listed), func(s *server) (time.Duration, error) {
		want := expected()
		return timed(func() error { return list(s, want) })
	})
}

// expectScan scans a whole set. The set does not change, so no member should come twice.
func (c *client) expectScan(want digest, key string) error {
	var got digest
	for cursor := "0"; ; {
		var err error
		if cursor, err = c.scanPage(got.add, "SSCAN", key, cursor, "COUNT", "1000"); err != nil {
			return err
		}
		if cursor == "0" || got.members > want.members {
			return got.check(want)
		}
	}
}
