apiVersion: setstore.dev/v1alpha1
kind: SetStore
metadata:
  name: globex
spec:
  durability: Async # replies before the disk has the write
  resources:
    requests: {cpu: 100m}
    limits: {memory: 256Mi}
  storage:
    size: 2Gi
    whenDeleted: Retain
  snapshots:
    schedule: "30 2 * * *"
    timeZone: Europe/Berlin
    keep: 7
  cardinalities:
    largest: 3
    watch: ["tag:*"]
    interval: 5s
