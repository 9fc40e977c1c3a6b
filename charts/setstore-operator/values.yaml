# The image of the operator, and of each store that is made without spec.image.
image:
  repository: localhost/setstore
  # Empty means the chart's appVersion. To pin a digest, write TAG@sha256:DIGEST.
  tag: ""
  pullPolicy: IfNotPresent

# For the operator's pod, as in a pod's spec: [{name: registry-login}]
imagePullSecrets: []

# The namespaces whose stores the operator runs, and in which it has rights. Empty means all. They must exist.
namespaces: []

# One replica leads; the others stand by.
replicas: 1

resources:
  requests:
    cpu: 50m
    memory: 64Mi
  limits:
    memory: 256Mi

monitoring:
  # Serve the operator's metrics on port 8080, in plain HTTP. They show every store's watched patterns.
  metrics: false
  # These two need the Prometheus Operator's CRDs. podMonitor turns metrics on, and scrapes every store too.
  podMonitor: false
  prometheusRule: false
  # A ConfigMap for Grafana's dashboard sidecar.
  dashboard: false
  # For those objects, to match your Prometheus's selectors: {release: kube-prometheus-stack}
  labels: {}

podLabels: {}
podAnnotations: {}
priorityClassName: ""
nodeSelector:
  kubernetes.io/os: linux
tolerations: []
affinity: {}
