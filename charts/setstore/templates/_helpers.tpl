{{- define "setstore.name" -}}
{{ .Values.nameOverride | default .Release.Name }}
{{- end }}
