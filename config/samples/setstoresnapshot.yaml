apiVersion: setstore.dev/v1alpha1
kind: SetStoreSnapshot
metadata:
  name: acme-before-launch
spec:
  storeName: acme
