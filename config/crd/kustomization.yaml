apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - setstore.dev_setstores.yaml
  - setstore.dev_setstoresnapshots.yaml
