{{- define "setstore-operator.monitoringMetadata" -}}
namespace: {{ .root.Release.Namespace | quote }}
labels:
  {{- merge (include "setstore-operator.labels" .root | fromYaml) (.labels | default dict) (.root.Values.monitoring.labels | default dict) | toYaml | nindent 2 }}
{{- end }}

{{- if .Values.monitoring.podMonitor }}
---
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: setstore-operator
  {{- include "setstore-operator.monitoringMetadata" (dict "root" .) | nindent 2 }}
spec:
  selector:
    matchLabels:
      app.kubernetes.io/name: setstore-operator
  podMetricsEndpoints:
    # The namespace in these metrics is each store's, and must win over the operator's own.
    - port: metrics
      honorLabels: true
---
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: setstore-servers
  {{- include "setstore-operator.monitoringMetadata" (dict "root" .) | nindent 2 }}
spec:
  namespaceSelector:
    {{- with .Values.namespaces }}
    matchNames: {{ toJson . }}
    {{- else }}
    any: true
    {{- end }}
  selector:
    matchLabels:
      app.kubernetes.io/name: setstore
      app.kubernetes.io/managed-by: setstore-operator
  # A tenant chooses its image, so its pods can neither flood Prometheus nor speak for another namespace or the operator.
  sampleLimit: 1000
  labelLimit: 64
  labelNameLengthLimit: 512
  labelValueLengthLimit: 512
  podMetricsEndpoints:
    - port: health
      relabelings:
        - action: replace
          sourceLabels: [__meta_kubernetes_pod_label_setstore_dev_store]
          targetLabel: store
      metricRelabelings:
        - action: drop
          sourceLabels: [__name__]
          regex: setstore_(operator|store)_.*
{{- end }}

{{- if .Values.monitoring.prometheusRule }}
---
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: setstore
  {{- include "setstore-operator.monitoringMetadata" (dict "root" .) | nindent 2 }}
spec:
  {{- .Files.Get "monitoring/alerts.yaml" | nindent 2 }}
{{- end }}

{{- if .Values.monitoring.dashboard }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: setstore-dashboard
  {{- include "setstore-operator.monitoringMetadata" (dict "root" . "labels" (dict "grafana_dashboard" "1")) | nindent 2 }}
data:
  setstore.json: |
    {{- .Files.Get "monitoring/dashboard.json" | nindent 4 }}
{{- end }}
