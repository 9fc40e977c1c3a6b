# Stands in for OpenShift: in a labelled namespace, a pod that names no user gets one that the image has never heard of.
apiVersion: admissionregistration.k8s.io/v1
kind: MutatingAdmissionPolicy
metadata:
  name: assign-uid
spec:
  matchConstraints:
    namespaceSelector:
      matchLabels: {e2e.setstore.dev/assign-uid: "true"}
    resourceRules:
      - {apiGroups: [""], apiVersions: [v1], operations: [CREATE], resources: [pods]}
  matchConditions:
    - {name: names-no-user, expression: "!has(object.spec.securityContext.runAsUser)"}
  reinvocationPolicy: Never
  mutations:
    - patchType: ApplyConfiguration
      applyConfiguration:
        expression: >-
          Object{spec: Object.spec{securityContext: Object.spec.securityContext{
            runAsUser: 1000680000, runAsGroup: 0, fsGroup: 1000680000}}}
---
apiVersion: admissionregistration.k8s.io/v1
kind: MutatingAdmissionPolicyBinding
metadata:
  name: assign-uid
spec:
  policyName: assign-uid
