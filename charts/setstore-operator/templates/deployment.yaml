{{- $image := include "setstore-operator.image" . -}}
{{- $metrics := or .Values.monitoring.metrics .Values.monitoring.podMonitor -}}
apiVersion: apps/v1
kind: Deployment
metadata:
  name: setstore-operator
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "setstore-operator.labels" . | nindent 4 }}
spec:
  replicas: {{ .Values.replicas }}
  selector:
    matchLabels:
      app.kubernetes.io/name: setstore-operator
  template:
    metadata:
      labels:
        {{- merge (dict "app.kubernetes.io/name" "setstore-operator") (.Values.podLabels | default dict) | toYaml | nindent 8 }}
      annotations:
        {{- merge (dict "setstore.dev/server-image" $image) (.Values.podAnnotations | default dict) | toYaml | nindent 8 }}
    spec:
      serviceAccountName: setstore-operator
      {{- range $field := list "imagePullSecrets" "priorityClassName" "nodeSelector" "tolerations" "affinity" }}
      {{- with get $.Values $field }}
      {{- dict $field . | toYaml | nindent 6 }}
      {{- end }}
      {{- end }}
      # No runAsUser: the image has a user, and platforms such as OpenShift assign their own.
      securityContext:
        runAsNonRoot: true
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: operator
          image: {{ $image | quote }}
          imagePullPolicy: {{ .Values.image.pullPolicy }}
          args:
            {{- if $metrics }}
            - --metrics-bind-address=:8080
            {{- end }}
            - --server-image=$(SERVER_IMAGE)
            {{- with .Values.namespaces }}
            - --namespaces={{ join "," . }}
            {{- end }}
          env:
            - name: SERVER_IMAGE
              valueFrom:
                fieldRef:
                  fieldPath: metadata.annotations['setstore.dev/server-image']
          ports:
            - name: health
              containerPort: 8081
            {{- if $metrics }}
            - name: metrics
              containerPort: 8080
            {{- end }}
          livenessProbe:
            httpGet: {path: /healthz, port: health}
            periodSeconds: 20
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: health}
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            {{- toYaml .Values.resources | nindent 12 }}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
