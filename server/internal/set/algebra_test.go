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
