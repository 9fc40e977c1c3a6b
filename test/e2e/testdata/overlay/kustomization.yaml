apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: kustomized
resources:
  - ../../../../config/default
images:
  - {name: localhost/setstore, newName: localhost/renamed, newTag: "1"}
patches:
  - target: {kind: Namespace}
    patch: '[{"op": "add", "path": "/metadata/labels/e2e.setstore.dev~1assign-uid", "value": "true"}]'
