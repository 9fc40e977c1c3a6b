package apply

import (
	"reflect"
	"slices"
)

// covers reports whether the JSON value live has everything that wanted has. What the API server, a
// webhook or another controller added is no difference.
func covers(live, wanted any) bool {
	switch wanted := wanted.(type) {
	case map[string]any:
		fields, _ := live.(map[string]any)
		return coversFields(fields, wanted)
	case []any:
		items, _ := live.([]any)
		return coversItems(items, wanted)
	default:
		return live == wanted
	}
}

func coversFields(live, wanted map[string]any) bool {
	for name, value := range wanted {
		// An entry added to a selector changes what it selects.
		if name == "selector" && !reflect.DeepEqual(live[name], value) || !covers(live[name], value) {
			return false
		}
	}
	return true
}

// coversItems allows more objects in a list, such as a sidecar, but not more scalars, such as an argument.
func coversItems(live, wanted []any) bool {
	for _, item := range wanted {
		if _, isObject := item.(map[string]any); !isObject {
			return reflect.DeepEqual(live, wanted)
		}
		if !slices.ContainsFunc(live, func(candidate any) bool { return covers(candidate, item) }) {
			return false
		}
	}
	return true
}
