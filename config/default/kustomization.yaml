apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: setstore-system
labels:
  - pairs:
      app.kubernetes.io/name: setstore-operator
resources:
  - namespace.yaml
  - ../crd
  - ../policy
  - ../rbac
  - ../manager
