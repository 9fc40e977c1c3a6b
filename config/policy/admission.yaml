# Enforces spec.deletionProtection for the store itself.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: setstore-protect-stores
spec:
  matchConstraints:
    resourceRules:
      - {apiGroups: [setstore.dev], apiVersions: ["*"], resources: [setstores], operations: [DELETE]}
  validations:
    - expression: "!oldObject.spec.?deletionProtection.orValue(false)"
      messageExpression: "'SetStore ' + oldObject.metadata.name + ' has spec.deletionProtection: set it to false first'"
      reason: Forbidden
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: setstore-protect-stores
spec:
  policyName: setstore-protect-stores
  validationActions: [Deny]
---
# Enforces it for the namespace, with each store in it as a parameter.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: setstore-protect-namespaces
spec:
  # Without the CRD the policy cannot run, and that must not make every namespace undeletable.
  failurePolicy: Ignore
  paramKind: {apiVersion: setstore.dev/v1alpha1, kind: SetStore}
  matchConstraints:
    resourceRules:
      - {apiGroups: [""], apiVersions: [v1], resources: [namespaces], operations: [DELETE]}
  validations:
    - expression: "!params.spec.?deletionProtection.orValue(false)"
      messageExpression: "'the namespace holds SetStore ' + params.metadata.name + ', which has spec.deletionProtection: set it to false first'"
      reason: Forbidden
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: setstore-protect-namespaces
spec:
  policyName: setstore-protect-namespaces
  validationActions: [Deny]
  paramRef: {selector: {}, parameterNotFoundAction: Allow}
---
# The operator does not lend its right to make Services and NetworkPolicies, which open pods to the outside.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: setstore-author
spec:
  matchConstraints:
    resourceRules:
      - {apiGroups: [setstore.dev], apiVersions: ["*"], resources: [setstores], operations: [CREATE, UPDATE]}
  variables:
    - name: setsService
      expression: "has(object.spec.service) && size(object.spec.service) > 0 && (oldObject == null || object.spec.?service != oldObject.spec.?service)"
    - name: setsClients
      expression: "object.spec.?networkPolicy.?clients.hasValue() && (oldObject == null || object.spec.?networkPolicy.?clients != oldObject.spec.?networkPolicy.?clients)"
  validations:
    - expression: "!variables.setsService || authorizer.group('').resource('services').namespace(request.namespace).check('create').allowed()"
      message: spec.service may be set only by those who may create Services in the namespace
      reason: Forbidden
    - expression: "!variables.setsClients || authorizer.group('networking.k8s.io').resource('networkpolicies').namespace(request.namespace).check('create').allowed()"
      message: spec.networkPolicy.clients may be set only by those who may create NetworkPolicies in the namespace
      reason: Forbidden
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: setstore-author
spec:
  policyName: setstore-author
  validationActions: [Deny]
