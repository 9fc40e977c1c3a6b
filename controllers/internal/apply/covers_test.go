package apply

import (
	"testing"

	"sigs.k8s.io/yaml"
)

func TestOnlyWantedFieldsCountAsADifference(t *testing.T) {
	for _, c := range []struct {
		live, wanted string
		covers       bool
	}{
		{`{a: 1, defaulted: 2}`, `{a: 1}`, true},
		{`{a: 2}`, `{a: 1}`, false},
		{`{}`, `{a: false}`, false},
		{`{}`, `{a: {}}`, true},
		{`{a: 1}`, `{a: {b: 1}}`, false},
		{`{a: {b: 1}}`, `{a: 1}`, false},
		{`[{name: sidecar}, {name: server, defaulted: 1}]`, `[{name: server}]`, true},
		{`[{name: server, image: b}]`, `[{name: server, image: a}]`, false},
		{`[--a, --b]`, `[--a, --b]`, true},
		{`[--a, --b]`, `[--a]`, false},
		{`{selector: {a: b}}`, `{selector: {a: b}}`, true},
		{`{selector: {a: b, c: d}}`, `{selector: {a: b}}`, false},
	} {
		var live, wanted any
		if yaml.Unmarshal([]byte(c.live), &live) != nil || yaml.Unmarshal([]byte(c.wanted), &wanted) != nil {
			t.Fatalf("bad case %+v", c)
		}
		if covers(live, wanted) != c.covers {
			t.Errorf("covers(%s, %s) = %v", c.live, c.wanted, !c.covers)
		}
	}
}
