{{- /* Stores outlive an uninstall, so their protection and their users' rights do too. */}}
{{- range $path := list "files/admission.yaml" "files/user_roles.yaml" }}
{{- range $document := splitList "\n---\n" ($.Files.Get $path) }}
{{- $object := fromYaml $document }}
{{- $labels := include "setstore-operator.labels" $ | fromYaml }}
{{- $_ := set $object.metadata "labels" (merge $labels ($object.metadata.labels | default dict)) }}
{{- $_ := set $object.metadata "annotations" (dict "helm.sh/resource-policy" "keep") }}
---
{{ toYaml $object }}
{{- end }}
{{- end }}
