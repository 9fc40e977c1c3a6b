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

podLabels: {}
podAnnotations: {}
priorityClassName: ""
nodeSelector:
  kubernetes.io/os: linux
tolerations: []
affinity: {}
