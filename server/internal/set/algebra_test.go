package set

import (
	"maps"
	"math"
	"testing"

	"pgregory.net/rapid"
)

var opNames = map[Op]string{Inter: "inter", Union: "union", Diff: "diff"}

func combineMaps(op Op, models []model) members {
	want := maps.Clone(models[0].want)
	for _, m := range models[1:] {
		if op == Union {
			maps.Copy(want, m.want)
		} else {
			maps.DeleteFunc(want, func(member string, _ bool) bool { return m.want[member] == (op == Diff) })
		}
	}
	return want
}

// checkAlgebra runs op in every way that it is offered, and returns Combine's result.
func checkAlgebra(t rapid.TB, op Op, models ...model) model {
	sets := make([]*Set, len(models))
	for i, m := range models {
		sets[i] = m.set
	}
	want := combineMaps(op, models)
	result, ok := Combine(op, sets, math.MaxInt64)
	if !ok {
		t.Fatalf("%s gave up without a limit", opNames[op])
	}
	model{result, want}.check(t)
	if count, each := Stream(op, sets, 0); count != len(want) || !maps.Equal(collect(t, each), want) {
		t.Fatalf("Stream of %s counts %d, or differs from the map of %d", opNames[op], count, len(want))
	}
	if op == Inter {
		if all, some := InterCard(sets, 0), InterCard(sets, 5); all != len(want) || some != min(5, len(want)) {
			t.Fatalf("InterCard = %d, and %d with a limit of 5, want %d", all, some, len(want))
		}
	}
	return model{result, want}
}

func TestAlgebraMatchesMaps(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		base := newModel()
		base.change(t)
		var inputs []model
		for range rapid.IntRange(1, 4).Draw(t, "sets") {
			m := newModel()
			if rapid.Bool().Draw(t, "related") {
				m = base.clone()
			}
			m.change(t)
			if inputs = append(inputs, m); rapid.IntRange(0, 5).Draw(t, "repeat") == 5 {
				inputs = append(inputs, inputs[0])
			}
		}
		result := checkAlgebra(t, Op(rapid.IntRange(0, 2).Draw(t, "op")), inputs...)

		// Neither side may see the other's later changes.
		inputs[0].change(t)
		result.change(t)
		result.check(t)
		inputs[0].check(t)
	})
}

func modelOf(t rapid.TB, s *Set) model { return model{s, collect(t, s.Each)} }

func TestAlgebraOfEveryPairOfForms(t *testing.T) {
	// All draw on the same few chunks, so that each pair has members in common.
	forms := []model{
		newModel(),
		modelOf(t, strided("packed", 0, 35).set(0, 20)),
		modelOf(t, mixed.set(2980, 3020)),
		modelOf(t, strided("short array", 0, 700).set(0, 200)),
		modelOf(t, strided("long array", 0, 15).set(0, 2500)),
		modelOf(t, strided("bitmap", 0, 2).set(0, 4200)),
		modelOf(t, strided("other bitmap", 0, 3).set(0, 4200)),
		modelOf(t, scattered.set(2900, 3400)),
		modelOf(t, text.set(2900, 3400)),
		modelOf(t, mixed.set(2500, 3500)),
	}
	for op := range opNames {
		for _, a := range forms {
			for _, b := range forms {
				checkAlgebra(t, op, a, b)
			}
		}
		checkAlgebra(t, op, forms[5], forms[6], forms[4], forms[3], forms[1])
	}
}

func TestAlgebraOfNoSets(t *testing.T) {
	for op := range opNames {
		result, ok := Combine(op, nil, 0)
		if count, _ := Stream(op, nil, 0); !ok || result.Len() != 0 || count != 0 {
			t.Errorf("%s of no sets is not empty", opNames[op])
		}
	}
}

func TestManyPackedInputsAreStreamedInPasses(t *testing.T) {
	inputs := []model{modelOf(t, mixed.set(0, 3000))}
	sets := []*Set{inputs[0].set}
	for i := range 200 {
		inputs = append(inputs, modelOf(t, mixed.set(1000+15*i, 1020+15*i)))
		sets = append(sets, inputs[i+1].set)
	}
	if passes := passesNeeded(Union, sets, 0); passes < 2 {
		t.Fatalf("%d passes", passes)
	}
	checkAlgebra(t, Union, inputs...)
	checkAlgebra(t, Union, inputs[1:]...)
	checkAlgebra(t, Diff, inputs...)
}

func TestCombineKeepsToItsLimit(t *testing.T) {
	for _, sh := range shapes {
		for _, size := range []int{6, 100, 6000} {
			sets := []*Set{sh.set(0, size), sh.set(size/2, size*3/2)}
			for op := range opNames {
				result, _ := Combine(op, sets, math.MaxInt64)
				_, fits := Combine(op, sets, result.Bytes())
				if _, over := Combine(op, sets, result.Bytes()-1); !fits || over {
					t.Errorf("%s of %d %s: accepted at its size %v, below it %v", opNames[op], size, sh.name, fits, over)
				}
			}
		}
	}
}

func TestSmallResultIsPacked(t *testing.T) {
	for _, sh := range shapes {
		result, _ := Combine(Inter, []*Set{sh.set(0, 1020), sh.set(1008, 2000)}, math.MaxInt64)
		if packed, ok := result.Packed(); !ok || PackedLen(packed) != 12 {
			t.Errorf("%s: the result of %d members is not packed", sh.name, result.Len())
		}
	}
}

func TestYieldCanStopEveryWalk(t *testing.T) {
	sets := []*Set{mixed.set(0, 4000), mixed.set(2000, 6000)}
	_, streamed := Stream(Union, sets, 0)
	for _, each := range []func(func([]byte) bool){streamed, sets[0].Each, text.set(0, 9).Each} {
		size := len(collect(t, each))
		for _, stop := range []int{1, size - 1} {
			seen := 0
			each(func([]byte) bool {
				seen++
				return seen < stop
			})
			if seen != stop {
				t.Errorf("a walk told to stop at %d of %d went to %d", stop, size, seen)
			}
		}
	}
}
