{{- /*
The CRDs are templates because Helm never upgrades what lies in crds/. Deleting a CRD deletes every
store, so both Helm and Argo CD are told to keep them.
*/}}
{{- range $path, $_ := .Files.Glob "files/setstore.dev_*.yaml" }}
{{- $crd := $.Files.Get $path | fromYaml }}
{{- $_ := set $crd.metadata "labels" (include "setstore-operator.labels" $ | fromYaml) }}
{{- $_ := set $crd.metadata.annotations "helm.sh/resource-policy" "keep" }}
{{- $_ := set $crd.metadata.annotations "argocd.argoproj.io/sync-options" "Prune=false,Delete=false" }}
---
{{ toYaml $crd }}
{{- end }}
