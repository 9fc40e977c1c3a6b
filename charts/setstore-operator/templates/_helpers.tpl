{{/*
Names do not depend on the release. The operator serves the whole cluster, so a second release
collides with the first and Helm refuses it.
*/}}

{{- define "setstore-operator.labels" -}}
app.kubernetes.io/name: setstore-operator
app.kubernetes.io/instance: {{ .Release.Name | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
helm.sh/chart: {{ printf "%s-%s" .Chart.Name .Chart.Version | replace "+" "_" | trunc 63 | quote }}
{{- end }}

{{- define "setstore-operator.image" -}}
{{ .Values.image.repository }}:{{ .Values.image.tag | default .Chart.AppVersion }}
{{- end }}
