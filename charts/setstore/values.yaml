# The store's name. Empty means the release's name.
nameOverride: ""

# For the SetStore itself.
labels: {}
annotations: {}

# Every other value is a field of the SetStore's spec (`kubectl explain setstore.spec`).
# What is left out takes the API's default.
#
# replicas: 3
# durability: Sync
# image: example.com/setstore:1.2.0
# resources:
#   limits:
#     memory: 512Mi
# storage:
#   size: 5Gi
#   storageClassName: fast
#   whenDeleted: Retain
# snapshots:
#   schedule: "@hourly"
#   keep: 3
#   s3: {endpoint: "https://s3.example.com", bucket: backups, secretName: s3-keys}
# restoreFrom: {snapshotName: acme-before-launch}
# cardinalities:
#   largest: 10
#   watch: [vip, "online:*"]
#   interval: 15s
# password: {secretName: acme-login}
# tls: {}
# pod:
#   nodeSelector: {pool: data}
# networkPolicy:
#   clients: [{namespaceSelector: {matchLabels: {team: web}}}]
# deletionProtection: true
