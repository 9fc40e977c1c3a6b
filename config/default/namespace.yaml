apiVersion: v1
kind: Namespace
metadata:
  name: setstore-system
  labels:
    pod-security.kubernetes.io/enforce: restricted
