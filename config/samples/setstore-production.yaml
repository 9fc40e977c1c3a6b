# Three members that clients reach over TLS, and that `kubectl delete` cannot remove by mistake.
apiVersion: setstore.dev/v1alpha1
kind: SetStore
metadata:
  name: initech
spec:
  replicas: 3
  resources:
    limits: {memory: 1Gi}
  tls: {}
  deletionProtection: true
