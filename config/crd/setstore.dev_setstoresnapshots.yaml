---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  annotations:
    controller-gen.kubebuilder.io/version: v0.23.0
  name: setstoresnapshots.setstore.dev
spec:
  group: setstore.dev
  names:
    kind: SetStoreSnapshot
    listKind: SetStoreSnapshotList
    plural: setstoresnapshots
    singular: setstoresnapshot
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .spec.storeName
      name: Store
      type: string
    - jsonPath: .status.conditions[?(@.type=="Ready")].status
      name: Ready
      type: string
    - jsonPath: .status.conditions[?(@.type=="Ready")].reason
      name: Status
      type: string
    - jsonPath: .status.sets
      name: Sets
      type: integer
    - jsonPath: .status.members
      name: Members
      type: integer
    - jsonPath: .status.sizeBytes
      name: Bytes
      type: integer
    - jsonPath: .metadata.creationTimestamp
      name: Age
      type: date
    - jsonPath: .status.location
      name: Location
      priority: 1
      type: string
    - jsonPath: .status.conditions[?(@.type=="Ready")].message
      name: Message
      priority: 1
      type: string
    name: v1alpha1
    schema:
      openAPIV3Schema:
        description: |-
          SetStoreSnapshot is a copy of a store at one point in time, in a file on a volume of the store or in its
          bucket. Deleting it while the store lives removes the file.
        properties:
          apiVersion:
            description: |-
              APIVersion defines the versioned schema of this representation of an object.
              Servers should convert recognized schemas to the latest internal value, and
              may reject unrecognized values.
              More info: https://git.k8s.io/community/contributors/devel/sig-architecture/api-conventions.md#resources
            type: string
          kind:
            description: |-
              Kind is a string value representing the REST resource this object represents.
              Servers may infer this from the endpoint the client submits requests to.
              Cannot be updated.
              In CamelCase.
              More info: https://git.k8s.io/community/contributors/devel/sig-architecture/api-conventions.md#types-kinds
            type: string
          metadata:
            type: object
          spec:
            description: Spec says what to take a snapshot of.
            properties:
              deadline:
                default: 10m
                description: Deadline is how long after its creation the snapshot
                  fails unless it has completed, from 1s to 24h.
                maxLength: 32
                type: string
                x-kubernetes-validations:
                - message: must be from 1s to 24h, with its unit, such as 10m
                  rule: self.matches('^([0-9]+([.][0-9]+)?(h|m|s))+$') && duration(self)
                    >= duration('1s') && duration(self) <= duration('24h')
              storeName:
                description: StoreName names a SetStore in the same namespace. It
                  cannot be changed.
                maxLength: 48
                type: string
                x-kubernetes-validations:
                - message: must be a name that 'kubectl get setstores' lists in this
                    namespace
                  rule: self.matches('^[a-z]([-a-z0-9]*[a-z0-9])?$')
                - message: 'cannot be changed: apply a SetStoreSnapshot with another
                    name'
                  rule: self == oldSelf
            required:
            - storeName
            type: object
          status:
            default:
              observedGeneration: -1
            description: Status describes the snapshot's progress and, once it has
              completed, its contents.
            properties:
              attempts:
                description: Attempts counts how often it was started. A change of
                  leader or a passing fault of the bucket starts it again.
                format: int32
                type: integer
              completedAt:
                description: CompletedAt is when the file was safely stored.
                format: date-time
                type: string
              conditions:
                description: Conditions are Ready and, once the snapshot has failed
                  for good, Failed.
                items:
                  description: Condition contains details for one aspect of the current
                    state of this API Resource.
                  properties:
                    lastTransitionTime:
                      description: |-
                        lastTransitionTime is the last time the condition transitioned from one status to another.
                        This should be when the underlying condition changed.  If that is not known, then using the time when the API field changed is acceptable.
                      format: date-time
                      type: string
                    message:
                      description: |-
                        message is a human readable message indicating details about the transition.
                        This may be an empty string.
                      maxLength: 32768
                      type: string
                    observedGeneration:
                      description: |-
                        observedGeneration represents the .metadata.generation that the condition was set based upon.
                        For instance, if .metadata.generation is currently 12, but the .status.conditions[x].observedGeneration is 9, the condition is out of date
                        with respect to the current state of the instance.
                      format: int64
                      minimum: 0
                      type: integer
                    reason:
                      description: |-
                        reason contains a programmatic identifier indicating the reason for the condition's last transition.
                        Producers of specific condition types may define expected values and meanings for this field,
                        and whether the values are considered a guaranteed API.
                        The value should be a CamelCase string.
                        This field may not be empty.
                      maxLength: 1024
                      minLength: 1
                      pattern: ^[A-Za-z]([A-Za-z0-9_,:]*[A-Za-z0-9_])?$
                      type: string
                    status:
                      description: status of the condition, one of True, False, Unknown.
                      enum:
                      - "True"
                      - "False"
                      - Unknown
                      type: string
                    type:
                      description: type of condition in CamelCase or in foo.example.com/CamelCase.
                      maxLength: 316
                      pattern: ^([a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*/)?(([A-Za-z0-9][-A-Za-z0-9_.]*)?[A-Za-z0-9])$
                      type: string
                  required:
                  - lastTransitionTime
                  - message
                  - reason
                  - status
                  - type
                  type: object
                type: array
                x-kubernetes-list-map-keys:
                - type
                x-kubernetes-list-type: map
              failedAt:
                description: FailedAt is when the snapshot failed for good.
                format: date-time
                type: string
              largest:
                description: Largest lists as many of the largest sets as the store's
                  spec.cardinalities.largest asked for.
                items:
                  description: SetCardinality is the size of one set.
                  properties:
                    cardinality:
                      description: Cardinality is the number of members.
                      format: int64
                      type: integer
                    key:
                      description: |-
                        Key is the set's name. A backslash is doubled, an unprintable byte is written \xNN, and a name over
                        128 bytes is cut and ends in "..." and the start of its SHA-256.
                      type: string
                  required:
                  - cardinality
                  - key
                  type: object
                type: array
                x-kubernetes-list-type: atomic
              location:
                description: Location is the file's place, as pvc://CLAIM/PATH or
                  s3://BUCKET/KEY.
                type: string
              members:
                description: Members is the sum of their cardinalities.
                format: int64
                type: integer
              observedGeneration:
                description: ObservedGeneration is the generation of the spec that
                  this status answers, or -1 before there is one.
                format: int64
                type: integer
              pod:
                description: Pod is the member that takes the snapshot, or took it.
                type: string
              revision:
                description: 'Revision grows with every change to a store''s data:
                  its snapshots of one revision hold the same data.'
                format: int64
                type: integer
              s3:
                description: S3 is how the bucket that holds the snapshot is reached.
                  It is absent for one on a volume.
                properties:
                  bucket:
                    description: Bucket is the name of a bucket that exists.
                    maxLength: 63
                    type: string
                    x-kubernetes-validations:
                    - message: 'must be a bucket''s name alone, such as backups: put
                        a path in prefix'
                      rule: self.matches('^[A-Za-z0-9][A-Za-z0-9._-]+[A-Za-z0-9]$')
                  caBundle:
                    description: CABundle holds certificates in PEM that are trusted
                      beside the public authorities.
                    maxLength: 32768
                    type: string
                    x-kubernetes-validations:
                    - message: must be certificates as PEM text, not in base64, and
                        no private key
                      rule: self.contains('-----BEGIN CERTIFICATE-----') && !self.contains('PRIVATE
                        KEY')
                  endpoint:
                    description: Endpoint is the service's URL, such as https://s3.eu-west-1.amazonaws.com.
                    maxLength: 256
                    type: string
                    x-kubernetes-validations:
                    - message: must be an http or https URL without a bucket or a
                        path, such as https://s3.eu-west-1.amazonaws.com
                      rule: self.matches('^https?://[A-Za-z0-9._:\\[\\]-]+/?$')
                  prefix:
                    description: Prefix is the folder under which snapshots lie, as
                      PREFIX/NAMESPACE/STORE/ID/FILE.
                    maxLength: 256
                    type: string
                    x-kubernetes-validations:
                    - message: must be folder names of letters, digits and ._=+@-
                        that start with no dot, such as clusters/prod
                      rule: self.matches('^/?([A-Za-z0-9_=+@-][A-Za-z0-9._=+@-]*(/|$))*$')
                  region:
                    description: Region is the bucket's region. Without it, the service
                      is asked.
                    maxLength: 64
                    type: string
                    x-kubernetes-validations:
                    - message: must be a region, such as eu-west-1
                      rule: self.matches('^[A-Za-z0-9_-]*$')
                  secretName:
                    description: |-
                      SecretName is a Secret in the store's namespace with AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and,
                      for temporary keys, AWS_SESSION_TOKEN. It is read for each use.
                    maxLength: 253
                    type: string
                    x-kubernetes-validations:
                    - message: must be a name that 'kubectl get secrets' lists in
                        this namespace
                      rule: self.matches('^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$')
                  webIdentity:
                    description: WebIdentity trades a token of spec.serviceAccountName,
                      for the audience sts.amazonaws.com, for keys.
                    properties:
                      roleARN:
                        description: RoleARN is the role to assume, where the service
                          has roles.
                        maxLength: 2048
                        type: string
                      stsEndpoint:
                        description: STSEndpoint is the token service's URL, such
                          as https://sts.eu-west-1.amazonaws.com.
                        maxLength: 256
                        type: string
                        x-kubernetes-validations:
                        - message: must be an http or https URL, such as https://sts.eu-west-1.amazonaws.com
                          rule: self.matches('^https?://[A-Za-z0-9._:\\[\\]-]+(/[A-Za-z0-9._/-]*)?$')
                    required:
                    - stsEndpoint
                    type: object
                required:
                - bucket
                - endpoint
                type: object
                x-kubernetes-validations:
                - message: must have either secretName or webIdentity
                  rule: has(self.secretName) != has(self.webIdentity)
              sets:
                description: Sets is the number of sets at takenAt.
                format: int64
                type: integer
              sha256:
                description: SHA256 is the checksum of the file, in hexadecimal.
                type: string
              sizeBytes:
                description: SizeBytes is the size of the file.
                format: int64
                type: integer
              takenAt:
                description: TakenAt is the point in time that the snapshot holds.
                format: date-time
                type: string
            type: object
        required:
        - spec
        type: object
        x-kubernetes-validations:
        - message: metadata.name must have at most 160 characters, because it names
            a file
          rule: size(self.metadata.name) <= 160
    selectableFields:
    - jsonPath: .spec.storeName
    served: true
    storage: true
    subresources:
      status: {}
