// Command valuesschema turns the SetStore CRD into the values.schema.json of charts/setstore, whose
// values are the fields of the spec. It reads standard input and writes standard output.
package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"strings"

	"sigs.k8s.io/yaml"
)

type schema = map[string]any

// chartValues are the values that templates/setstore.yaml keeps out of the spec.
var chartValues = schema{
	"nameOverride": schema{"type": "string", "description": "The store's name. Empty means the release's name."},
	"labels":       schema{"type": "object", "additionalProperties": schema{"type": "string"}},
	"annotations":  schema{"type": "object", "additionalProperties": schema{"type": "string"}},
	"global":       schema{"type": "object", "description": "Set by Helm when this chart is a dependency."},
}

func main() {
	if err := convert(os.Stdin, os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "valuesschema:", err)
		os.Exit(1)
	}
}

func convert(in io.Reader, out io.Writer) error {
	values, err := readSpec(in)
	if err != nil {
		return err
	}
	translate(values)
	fields, _ := values["properties"].(schema)
	for name := range chartValues {
		if fields[name] != nil {
			return fmt.Errorf("spec.%s has the name of one of the chart's own values", name)
		}
	}
	maps.Copy(fields, chartValues)
	values["$schema"] = "http://json-schema.org/draft-07/schema#"
	values["$comment"] = "Written by make generate from the SetStore CRD."

	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(values)
}

func readSpec(in io.Reader) (schema, error) {
	text, err := io.ReadAll(in)
	if err != nil {
		return nil, err
	}
	var crd struct {
		Spec struct {
			Versions []struct {
				Schema struct {
					OpenAPIV3Schema struct{ Properties struct{ Spec schema } }
				}
			}
		}
	}
	if err := yaml.Unmarshal(text, &crd); err != nil {
		return nil, err
	}
	if len(crd.Spec.Versions) != 1 {
		return nil, errors.New("the input is not a CRD with one version")
	}
	return crd.Spec.Versions[0].Schema.OpenAPIV3Schema.Properties.Spec, nil
}

// translate drops what only the API server understands, and refuses unknown fields: the API server
// may drop a misspelled one with no more than a warning.
func translate(node schema) {
	maps.DeleteFunc(node, func(keyword string, _ any) bool {
		return keyword == "format" || strings.HasPrefix(keyword, "x-kubernetes-")
	})
	for _, keyword := range []string{"items", "additionalProperties"} {
		if child, ok := node[keyword].(schema); ok {
			translate(child)
		}
	}
	if fields, ok := node["properties"].(schema); ok {
		node["additionalProperties"] = false
		for _, field := range fields {
			translate(field.(schema))
		}
	}
}
