# Every field is optional: this is one durable member with 512Mi of memory, a 5Gi claim and hourly snapshots.
apiVersion: setstore.dev/v1alpha1
kind: SetStore
metadata:
  name: acme
spec:
  cardinalities:
    watch: [vip, "online:*"]
