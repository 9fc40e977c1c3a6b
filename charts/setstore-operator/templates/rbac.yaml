apiVersion: v1
kind: ServiceAccount
metadata:
  name: setstore-operator
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "setstore-operator.labels" . | nindent 4 }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: setstore-operator
  labels:
    {{- include "setstore-operator.labels" . | nindent 4 }}
rules:
  {{- (.Files.Get "files/role.yaml" | fromYaml).rules | toYaml | nindent 2 }}
{{- range $namespace := .Values.namespaces }}
---
{{ include "setstore-operator.binding" (dict "root" $ "role" "setstore-operator" "namespace" $namespace) }}
{{- else }}
---
{{ include "setstore-operator.binding" (dict "root" $ "role" "setstore-operator") }}
{{- end }}
{{- if .Values.namespaces }}
---
# The one kind outside namespaces that the operator reads.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: setstore-operator-storage-classes
  labels:
    {{- include "setstore-operator.labels" . | nindent 4 }}
rules:
  - apiGroups: [storage.k8s.io]
    resources: [storageclasses]
    verbs: [get]
---
{{ include "setstore-operator.binding" (dict "root" $ "role" "setstore-operator-storage-classes") }}
{{- end }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: setstore-operator-leader-election
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "setstore-operator.labels" . | nindent 4 }}
rules:
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [create, get, update]
  - apiGroups: ["", events.k8s.io]
    resources: [events]
    verbs: [create, patch]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: setstore-operator-leader-election
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "setstore-operator.labels" . | nindent 4 }}
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: Role
  name: setstore-operator-leader-election
subjects:
  - kind: ServiceAccount
    name: setstore-operator
    namespace: {{ .Release.Namespace | quote }}
