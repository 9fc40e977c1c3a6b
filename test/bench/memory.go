package main

import (
	"fmt"
	"time"
)

const (
	settleTime = 2 * time.Second
	returnTime = 5 * time.Second
)

// A dataset is the content of a whole store.
type dataset struct {
	id, title     string
	target        float64 // the most memory it may take, against Redis
	keys, members int
	key           func(int) string
	load          func(*server) error
}

func memoryScenarios(sc scale) []scenario {
	scenarios := []scenario{{steps: []step{idleStep(sc)}}}
	for _, d := range []dataset{
		tenSets(sc, closeIntegers, 0.1), tenSets(sc, scatteredIntegers, 0.25), tenSets(sc, shortStrings, 0.45),
	} {
		scenarios = append(scenarios, scenario{steps: []step{d.loadStep(sc), d.deleteStep(sc)}})
	}
	users := userSets(sc)
	return append(scenarios, scenario{steps: []step{
		users.loadStep(sc), pollStep(sc, users), usersSnapshotStep(sc, users), users.deleteStep(sc),
	}})
}

func tenSets(sc scale, k kind, target float64) dataset {
	n := sc.count(million)
	sets := make([]set, 10)
	for i := range sets {
		sets[i] = set{fmt.Sprint("set:", i), k.sequence(i, n), 0, n}
	}
	return dataset{
		id: k.id, title: "Ten sets of 1M " + k.title, target: target, keys: len(sets), members: len(sets) * n,
		key: func(i int) string { return sets[i].key }, load: ensure(sets...),
	}
}

func userSets(sc scale) dataset {
	n := sc.count(million)
	return dataset{
		id: "small", title: "A million sets of ten tags", target: 0.2, keys: n, members: n * tagsPerUser, key: userKey,
		load: func(s *server) error {
			var adds script
			for user := range n {
				adds.add(append([]string{"SADD", userKey(user)}, userTags(user)...)...)
			}
			return s.apply(adds, n*tagsPerUser)
		},
	}
}

func idleStep(sc scale) step {
	return step{
		rows: []row{{id: "memory/idle", title: "An idle server", unit: "MiB", ratio: oursOverRedis, target: atMost(20)}},
		measure: one(func(s *server) (sample, error) {
			now, err := s.settledFootprint(sc)
			return sample{value: now.resident / (1 << 20)}, err
		}),
	}
}

func (s *server) settledFootprint(sc scale) (footprint, error) {
	time.Sleep(sc.wait(settleTime))
	return s.footprint()
}

// fill returns a preparation that loads and weighs the data, unless the server has it.
func (d dataset) fill(sc scale) func(*server) error {
	return func(s *server) error {
		if s.full != (footprint{}) {
			return nil
		}
		err := d.load(s)
		if err != nil {
			return err
		}
		if s.full, err = s.settledFootprint(sc); err != nil {
			return err
		}
		return s.expect(d.keys, "DBSIZE")
	}
}

func (d dataset) loadStep(sc scale) step {
	return step{
		rows: []row{
			{id: "memory/" + d.id, title: d.title, unit: "B/member", ratio: oursOverRedis, target: ratioAtMost(d.target)},
			{id: "counted/" + d.id, title: d.title, unit: "%", target: between(80, 120)},
		},
		prepare: d.fill(sc),
		measure: func(s *server) ([]sample, error) {
			growth := s.full.resident - s.idle.resident
			return []sample{{value: growth / float64(d.members)}, {value: 100 * (s.full.reported - s.idle.reported) / growth}}, nil
		},
	}
}

func (d dataset) deleteStep(sc scale) step {
	return step{
		rows:    []row{{id: "returned/" + d.id, title: d.title, unit: "%", target: atLeast(75)}},
		prepare: d.fill(sc),
		measure: one(func(s *server) (sample, error) {
			var deletes script
			for i := range d.keys {
				deletes.add("DEL", d.key(i))
			}
			if err := s.apply(deletes, d.keys); err != nil {
				return sample{}, err
			}
			time.Sleep(sc.wait(returnTime))
			now, err := s.footprint()
			return sample{value: 100 * (s.full.resident - now.resident) / (s.full.resident - s.idle.resident)}, err
		}),
	}
}
