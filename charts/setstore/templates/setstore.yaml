{{- $labels := dict "app.kubernetes.io/instance" .Release.Name "app.kubernetes.io/managed-by" .Release.Service -}}
apiVersion: setstore.dev/v1alpha1
kind: SetStore
metadata:
  name: {{ include "setstore.name" . | quote }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- merge $labels (.Values.labels | default dict) | toYaml | nindent 4 }}
  {{- with .Values.annotations }}
  annotations:
    {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  {{- omit .Values "nameOverride" "labels" "annotations" "global" | toYaml | nindent 2 }}
