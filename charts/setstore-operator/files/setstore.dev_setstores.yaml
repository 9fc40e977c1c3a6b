---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  annotations:
    controller-gen.kubebuilder.io/version: v0.23.0
  name: setstores.setstore.dev
spec:
  group: setstore.dev
  names:
    kind: SetStore
    listKind: SetStoreList
    plural: setstores
    singular: setstore
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .status.conditions[?(@.type=="Ready")].status
      name: Ready
      type: string
    - jsonPath: .status.conditions[?(@.type=="Ready")].reason
      name: Status
      type: string
    - jsonPath: .status.keyspace.sets
      name: Sets
      type: integer
    - jsonPath: .status.keyspace.members
      name: Members
      type: integer
    - jsonPath: .status.keyspace.memory
      name: Memory
      type: string
    - jsonPath: .status.lastSnapshot.completedAt
      name: Last Snapshot
      type: date
    - jsonPath: .metadata.creationTimestamp
      name: Age
      type: date
    - jsonPath: .status.readyReplicas
      name: Replicas
      priority: 1
      type: integer
    - jsonPath: .status.leader
      name: Leader
      priority: 1
      type: string
    - jsonPath: .status.conditions[?(@.type=="Degraded")].status
      name: Degraded
      priority: 1
      type: string
    - jsonPath: .status.image
      name: Image
      priority: 1
      type: string
    - jsonPath: .status.conditions[?(@.type=="Ready")].message
      name: Message
      priority: 1
      type: string
    name: v1alpha1
    schema:
      openAPIV3Schema:
        description: SetStore is a durable store of sets that speaks the Redis protocol.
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
            default: {}
            description: Spec describes the store. Every field is optional.
            properties:
              cardinalities:
                default: {}
                description: Cardinalities selects what status.keyspace reports beside
                  the totals.
                properties:
                  interval:
                    default: 15s
                    description: Interval is how old the figures may be, from 1s to
                      1h.
                    maxLength: 32
                    type: string
                    x-kubernetes-validations:
                    - message: must be from 1s to 1h, with its unit, such as 15s or
                        5m
                      rule: self.matches('^([0-9]+([.][0-9]+)?(h|m|s))+$') && duration(self)
                        >= duration('1s') && duration(self) <= duration('1h')
                  largest:
                    default: 10
                    description: |-
                      Largest is how many of the largest sets to list, from 0 to 100. 0 keeps key names out of the status
                      of the store and of its new snapshots.
                    format: int32
                    maximum: 100
                    minimum: 0
                    type: integer
                  watch:
                    description: Watch holds up to 50 keys or glob patterns, in the
                      syntax of KEYS, whose sets are counted.
                    items:
                      maxLength: 256
                      minLength: 1
                      type: string
                    maxItems: 50
                    type: array
                    x-kubernetes-list-type: set
                type: object
              durability:
                default: Sync
                description: |-
                  Durability is Sync, which replies once a write is on disk, or Async, which replies first and can
                  lose the last second of writes in a crash. Changing it restarts the store.
                enum:
                - Sync
                - Async
                type: string
              image:
                description: |-
                  Image is the server's image. Without it, the store keeps the image that was the operator's default
                  when the store first started. Changing it restarts the store.
                maxLength: 512
                type: string
                x-kubernetes-validations:
                - message: must be an image reference, such as example.com/setstore:1.2.0
                  rule: self.matches('^[A-Za-z0-9._:/@\\[\\]-]*$')
              replicas:
                default: 1
                description: |-
                  Replicas is the number of members: 1, 3 or 5. Three go on without one of them, and five without two.
                  Changing it restarts nothing.
                format: int32
                type: integer
                x-kubernetes-validations:
                - message: 'must be 1, 3 or 5: an even number survives no more failures
                    than the odd one below it'
                  rule: self in [1, 3, 5]
              resources:
                default: {}
                description: Resources are those of the server's container. Changing
                  them restarts the store.
                properties:
                  limits:
                    default: {}
                    description: Limits are the most that the server may use.
                    properties:
                      cpu:
                        anyOf:
                        - type: integer
                        - type: string
                        description: CPU is the container's limit. By default there
                          is none.
                        pattern: ^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$
                        x-kubernetes-int-or-string: true
                        x-kubernetes-validations:
                        - message: must be at least 1m, such as 500m or 2
                          rule: isQuantity(string(self)) && !quantity(string(self)).isLessThan(quantity('1m'))
                      memory:
                        anyOf:
                        - type: integer
                        - type: string
                        default: 512Mi
                        description: Memory is the container's limit. The data may
                          take three fifths of what is left after 32Mi.
                        pattern: ^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$
                        x-kubernetes-int-or-string: true
                        x-kubernetes-validations:
                        - message: must be from 64Mi to 64Ti, with its unit, such
                            as 512Mi or 2Gi
                          rule: isQuantity(string(self)) && !quantity(string(self)).isLessThan(quantity('64Mi'))
                            && !quantity(string(self)).isGreaterThan(quantity('64Ti'))
                    type: object
                  requests:
                    description: Requests are what the scheduler reserves. Each defaults
                      to its limit.
                    properties:
                      cpu:
                        anyOf:
                        - type: integer
                        - type: string
                        description: CPU is the container's request.
                        pattern: ^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$
                        x-kubernetes-int-or-string: true
                        x-kubernetes-validations:
                        - message: must be a number of cores that is not negative,
                            such as 100m or 1
                          rule: isQuantity(string(self)) && !quantity(string(self)).isLessThan(quantity('0'))
                      memory:
                        anyOf:
                        - type: integer
                        - type: string
                        description: Memory is the container's request.
                        pattern: ^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$
                        x-kubernetes-int-or-string: true
                        x-kubernetes-validations:
                        - message: must be a size that is not negative, such as 256Mi
                          rule: isQuantity(string(self)) && !quantity(string(self)).isLessThan(quantity('0'))
                    type: object
                type: object
                x-kubernetes-validations:
                - message: 'requests.memory must not exceed limits.memory, which is
                    512Mi by default: raise limits.memory'
                  rule: '!has(self.requests) || !has(self.requests.memory) || quantity(string(self.requests.memory)).compareTo(quantity(string(self.limits.memory)))
                    <= 0'
                - message: 'requests.cpu must not exceed limits.cpu: raise limits.cpu
                    or leave it out'
                  rule: '!has(self.requests) || !has(self.requests.cpu) || !has(self.limits.cpu)
                    || quantity(string(self.requests.cpu)).compareTo(quantity(string(self.limits.cpu)))
                    <= 0'
              restoreFrom:
                description: RestoreFrom starts a new store with the data of a snapshot.
                  It cannot be added later.
                properties:
                  s3:
                    description: S3 is a snapshot in a bucket. It needs no object
                      in the cluster but its credentials.
                    properties:
                      bucket:
                        description: Bucket is the name of a bucket that exists.
                        maxLength: 63
                        type: string
                        x-kubernetes-validations:
                        - message: 'must be a bucket''s name alone, such as backups:
                            put a path in prefix'
                          rule: self.matches('^[A-Za-z0-9][A-Za-z0-9._-]+[A-Za-z0-9]$')
                      caBundle:
                        description: CABundle holds certificates in PEM that are trusted
                          beside the public authorities.
                        maxLength: 32768
                        type: string
                        x-kubernetes-validations:
                        - message: must be certificates as PEM text, not in base64,
                            and no private key
                          rule: self.contains('-----BEGIN CERTIFICATE-----') && !self.contains('PRIVATE
                            KEY')
                      endpoint:
                        description: Endpoint is the service's URL, such as https://s3.eu-west-1.amazonaws.com.
                        maxLength: 256
                        type: string
                        x-kubernetes-validations:
                        - message: must be an http or https URL without a bucket or
                            a path, such as https://s3.eu-west-1.amazonaws.com
                          rule: self.matches('^https?://[A-Za-z0-9._:\\[\\]-]+/?$')
                      namespace:
                        description: Namespace is where that store was; by default
                          the new store's.
                        maxLength: 63
                        type: string
                        x-kubernetes-validations:
                        - message: must be the name of the namespace that the store
                            was in
                          rule: self.matches('^[a-z0-9]([-a-z0-9]*[a-z0-9])?$')
                      object:
                        description: 'Object is the snapshot''s whole key, with the
                          prefix: what follows s3://BUCKET/ in its status.location.'
                        maxLength: 1024
                        type: string
                        x-kubernetes-validations:
                        - message: must be the key of a .snap object, without s3://
                            and the bucket
                          rule: self.matches('^[^/]+(/[^/]+)*$') && !self.endsWith('.json')
                      prefix:
                        description: Prefix is the folder under which snapshots lie,
                          as PREFIX/NAMESPACE/STORE/ID/FILE.
                        maxLength: 256
                        type: string
                        x-kubernetes-validations:
                        - message: must be folder names of letters, digits and ._=+@-
                            that start with no dot, such as clusters/prod
                          rule: self.matches('^/?([A-Za-z0-9_=+@-][A-Za-z0-9._=+@-]*(/|$))*$')
                      region:
                        description: Region is the bucket's region. Without it, the
                          service is asked.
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
                        - message: must be a name that 'kubectl get secrets' lists
                            in this namespace
                          rule: self.matches('^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$')
                      storeName:
                        description: StoreName is the store whose latest snapshot
                          under the prefix is taken.
                        maxLength: 48
                        type: string
                        x-kubernetes-validations:
                        - message: must be the name that the store had
                          rule: self.matches('^[a-z]([-a-z0-9]*[a-z0-9])?$')
                      webIdentity:
                        description: WebIdentity trades a token of spec.serviceAccountName,
                          for the audience sts.amazonaws.com, for keys.
                        properties:
                          roleARN:
                            description: RoleARN is the role to assume, where the
                              service has roles.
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
                    - message: must have either object, or storeName for that store's
                        latest snapshot
                      rule: has(self.object) != has(self.storeName)
                    - message: 'namespace goes with storeName: object is the whole
                        key'
                      rule: '!has(self.object) || !has(self.__namespace__)'
                    - message: must have either secretName or webIdentity
                      rule: has(self.secretName) != has(self.webIdentity)
                  snapshotName:
                    description: SnapshotName is a SetStoreSnapshot in the store's
                      namespace, on a volume or in S3.
                    maxLength: 160
                    type: string
                    x-kubernetes-validations:
                    - message: must be a name that 'kubectl get setstoresnapshots'
                        lists in this namespace
                      rule: self.matches('^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$')
                type: object
                x-kubernetes-validations:
                - message: must have either snapshotName or s3
                  rule: has(self.snapshotName) != has(self.s3)
              serviceAccountName:
                description: |-
                  ServiceAccountName is the service account of the store's pods; by default the namespace's. The pods
                  get no token for the Kubernetes API. Changing it restarts the store.
                maxLength: 253
                type: string
                x-kubernetes-validations:
                - message: must be the name of a service account in the store's namespace
                  rule: self.matches('^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$')
              snapshots:
                default: {}
                description: Snapshots schedules snapshots to the store's volume.
                properties:
                  keep:
                    default: 3
                    description: Keep is how many completed scheduled snapshots stay.
                      Other snapshots are never pruned.
                    format: int32
                    type: integer
                    x-kubernetes-validations:
                    - message: 'must be from 1 to 1000. To take no snapshots, set
                        suspend: true'
                      rule: self >= 1 && self <= 1000
                  s3:
                    description: S3 sends every new snapshot, scheduled or not, to
                      a bucket in place of the volume.
                    properties:
                      bucket:
                        description: Bucket is the name of a bucket that exists.
                        maxLength: 63
                        type: string
                        x-kubernetes-validations:
                        - message: 'must be a bucket''s name alone, such as backups:
                            put a path in prefix'
                          rule: self.matches('^[A-Za-z0-9][A-Za-z0-9._-]+[A-Za-z0-9]$')
                      caBundle:
                        description: CABundle holds certificates in PEM that are trusted
                          beside the public authorities.
                        maxLength: 32768
                        type: string
                        x-kubernetes-validations:
                        - message: must be certificates as PEM text, not in base64,
                            and no private key
                          rule: self.contains('-----BEGIN CERTIFICATE-----') && !self.contains('PRIVATE
                            KEY')
                      endpoint:
                        description: Endpoint is the service's URL, such as https://s3.eu-west-1.amazonaws.com.
                        maxLength: 256
                        type: string
                        x-kubernetes-validations:
                        - message: must be an http or https URL without a bucket or
                            a path, such as https://s3.eu-west-1.amazonaws.com
                          rule: self.matches('^https?://[A-Za-z0-9._:\\[\\]-]+/?$')
                      prefix:
                        description: Prefix is the folder under which snapshots lie,
                          as PREFIX/NAMESPACE/STORE/ID/FILE.
                        maxLength: 256
                        type: string
                        x-kubernetes-validations:
                        - message: must be folder names of letters, digits and ._=+@-
                            that start with no dot, such as clusters/prod
                          rule: self.matches('^/?([A-Za-z0-9_=+@-][A-Za-z0-9._=+@-]*(/|$))*$')
                      region:
                        description: Region is the bucket's region. Without it, the
                          service is asked.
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
                        - message: must be a name that 'kubectl get secrets' lists
                            in this namespace
                          rule: self.matches('^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$')
                      webIdentity:
                        description: WebIdentity trades a token of spec.serviceAccountName,
                          for the audience sts.amazonaws.com, for keys.
                        properties:
                          roleARN:
                            description: RoleARN is the role to assume, where the
                              service has roles.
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
                  schedule:
                    default: '@hourly'
                    description: |-
                      Schedule is in the syntax of a CronJob. A run starts up to five minutes late, by an amount that is
                      fixed for each store, and is skipped while the data is unchanged.
                    maxLength: 256
                    type: string
                    x-kubernetes-validations:
                    - message: 'must not hold a time zone: put it in timeZone'
                      rule: '!self.contains(''TZ='')'
                    - message: must be @hourly, @daily, @weekly, @monthly, @yearly,
                        a period of at least 5s such as '@every 15m', or five cron
                        fields such as '30 2 * * *'
                      rule: '!self.startsWith(''@'') || self in [''@hourly'', ''@daily'',
                        ''@midnight'', ''@weekly'', ''@monthly'', ''@yearly'', ''@annually'']
                        || (self.matches(''^@every ([0-9]+([.][0-9]+)?(h|m|s))+$'')
                        && duration(self.substring(7)) >= duration(''5s''))'
                    - message: 'must be five cron fields, such as ''30 2 * * *'':
                        minute 0-59, hour 0-23, day 1-31, month 1-12, weekday 0-6.
                        To take no snapshots, set suspend: true'
                      rule: self.startsWith('@') || self.contains('TZ=') || self.matches('^(?i)
                        *([*?]|([0-5]?[0-9])(-([0-5]?[0-9]))?)(/0*[1-9][0-9]*)?(,([*?]|([0-5]?[0-9])(-([0-5]?[0-9]))?)(/0*[1-9][0-9]*)?)*
                        +([*?]|([01]?[0-9]|2[0-3])(-([01]?[0-9]|2[0-3]))?)(/0*[1-9][0-9]*)?(,([*?]|([01]?[0-9]|2[0-3])(-([01]?[0-9]|2[0-3]))?)(/0*[1-9][0-9]*)?)*
                        +([*?]|(0?[1-9]|[12][0-9]|3[01])(-(0?[1-9]|[12][0-9]|3[01]))?)(/0*[1-9][0-9]*)?(,([*?]|(0?[1-9]|[12][0-9]|3[01])(-(0?[1-9]|[12][0-9]|3[01]))?)(/0*[1-9][0-9]*)?)*
                        +([*?]|(0?[1-9]|1[0-2]|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(-(0?[1-9]|1[0-2]|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec))?)(/0*[1-9][0-9]*)?(,([*?]|(0?[1-9]|1[0-2]|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(-(0?[1-9]|1[0-2]|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec))?)(/0*[1-9][0-9]*)?)*
                        +([*?]|([0-6]|sun|mon|tue|wed|thu|fri|sat)(-([0-6]|sun|mon|tue|wed|thu|fri|sat))?)(/0*[1-9][0-9]*)?(,([*?]|([0-6]|sun|mon|tue|wed|thu|fri|sat)(-([0-6]|sun|mon|tue|wed|thu|fri|sat))?)(/0*[1-9][0-9]*)?)*
                        *$')
                  suspend:
                    description: Suspend stops the schedule. Applying a SetStoreSnapshot
                      still works.
                    type: boolean
                  timeZone:
                    description: TimeZone is the IANA name of the schedule's time
                      zone; by default UTC.
                    maxLength: 64
                    type: string
                    x-kubernetes-validations:
                    - message: must be an IANA time zone, such as Europe/Berlin or
                        UTC
                      rule: self != 'Local' && !self.contains(':') && timestamp('2000-01-01T00:00:00Z').getHours(self)
                        >= 0
                type: object
              storage:
                default: {}
                description: Storage describes the volume that holds the data and
                  its snapshots.
                properties:
                  size:
                    anyOf:
                    - type: integer
                    - type: string
                    default: 5Gi
                    description: Size is what a new claim requests. It cannot be changed.
                    pattern: ^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$
                    x-kubernetes-int-or-string: true
                    x-kubernetes-validations:
                    - message: must be at least 1Gi, with its unit, such as 5Gi
                      rule: isQuantity(string(self)) && !quantity(string(self)).isLessThan(quantity('1Gi'))
                    - message: 'cannot be changed: set it back. To grow the volume,
                        raise spec.resources.requests.storage of the claim data-NAME-0'
                      rule: quantity(string(self)).compareTo(quantity(string(oldSelf)))
                        == 0
                  storageClassName:
                    description: StorageClassName is the class of a new claim; by
                      default the cluster's. It cannot be changed.
                    maxLength: 253
                    type: string
                    x-kubernetes-validations:
                    - message: must be a name that 'kubectl get storageclasses' lists
                      rule: self.matches('^([a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*)?$')
                  whenDeleted:
                    default: Retain
                    description: |-
                      WhenDeleted says what deleting the store does to its claim. Retain keeps it, and a store of the same
                      name finds the data again. Delete removes it, with the data and every snapshot.
                    enum:
                    - Retain
                    - Delete
                    type: string
                type: object
                x-kubernetes-validations:
                - fieldPath: .storageClassName
                  message: 'cannot be changed: set it back. To start again on another
                    class, without the data, delete the store and its claim data-NAME-0,
                    then apply it'
                  rule: has(self.storageClassName) == has(oldSelf.storageClassName)
                    && (!has(self.storageClassName) || self.storageClassName == oldSelf.storageClassName)
            type: object
            x-kubernetes-validations:
            - fieldPath: .restoreFrom
              message: 'can be set only on a new store: apply a store with another
                name'
              rule: '!has(self.restoreFrom) || has(oldSelf.restoreFrom)'
          status:
            default:
              observedGeneration: -1
            description: Status is what the operator last observed.
            properties:
              binding:
                description: Binding names the Secret that holds the host, port, password
                  and URI.
                properties:
                  name:
                    description: Name is the Secret's name.
                    type: string
                required:
                - name
                type: object
              conditions:
                description: |-
                  Conditions are Ready, Reachable, MemoryAvailable, StorageAvailable and SnapshotsHealthy, of which
                  True is good, and Degraded.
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
              image:
                description: Image is the image that the store's pods are made from.
                type: string
              keyspace:
                description: Keyspace holds the latest cardinalities. They are stale
                  while Reachable is not True.
                properties:
                  largest:
                    description: Largest lists the largest sets, largest first.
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
                  members:
                    description: Members is the sum of their cardinalities.
                    format: int64
                    type: integer
                  memory:
                    description: Memory shows memoryBytes and the data limit to people,
                      such as 20Mi/288Mi.
                    type: string
                  memoryBytes:
                    description: |-
                      MemoryBytes is the memory that counts against the data limit. While no other figure moves, it
                      follows only changes of more than 1Mi and 5%.
                    format: int64
                    type: integer
                  sets:
                    description: Sets is the number of sets.
                    format: int64
                    type: integer
                  updatedAt:
                    description: UpdatedAt is when a figure last changed.
                    format: date-time
                    type: string
                  watched:
                    description: Watched has an entry for each of spec.cardinalities.watch.
                    items:
                      description: PatternCardinality sums the sets whose keys match
                        a pattern.
                      properties:
                        cardinality:
                          description: Cardinality is the sum of their cardinalities.
                          format: int64
                          type: integer
                        pattern:
                          description: Pattern is the entry of spec.cardinalities.watch.
                          type: string
                        sets:
                          description: Sets is the number of sets that match.
                          format: int64
                          type: integer
                      required:
                      - cardinality
                      - pattern
                      - sets
                      type: object
                    type: array
                    x-kubernetes-list-type: atomic
                required:
                - members
                - memory
                - memoryBytes
                - sets
                - updatedAt
                type: object
              lastSnapshot:
                description: LastSnapshot is the newest snapshot that is ready.
                properties:
                  completedAt:
                    description: CompletedAt is when it completed.
                    format: date-time
                    type: string
                  name:
                    description: Name is the snapshot's name.
                    type: string
                required:
                - completedAt
                - name
                type: object
              leader:
                description: Leader is the pod that takes writes.
                type: string
              members:
                description: Members has an entry for each pod that the store should
                  have.
                items:
                  description: MemberStatus describes one member of a store.
                  properties:
                    lag:
                      description: |-
                        Lag is how many log entries the member is behind the leader, rounded down to one significant digit.
                        It stays zero while the member is less than a second behind.
                      format: int64
                      type: integer
                    name:
                      description: Name is the pod's.
                      type: string
                    ready:
                      description: Ready says that the member serves clients.
                      type: boolean
                    role:
                      description: |-
                        Role is Leader, Follower, or Learner for one that has no vote yet. It is empty for a pod that is not
                        known to be in the store.
                      type: string
                  required:
                  - name
                  - ready
                  type: object
                type: array
                x-kubernetes-list-type: atomic
              observedGeneration:
                description: ObservedGeneration is the generation of the spec that
                  this status answers, or -1 before there is one.
                format: int64
                type: integer
              readyReplicas:
                description: ReadyReplicas is the number of members that serve clients.
                format: int32
                type: integer
              recoveryToken:
                description: |-
                  RecoveryToken is set while Ready has the reason NoMajority. Copied to the annotation
                  setstore.dev/recover, it restarts the store from the member that Ready's message names.
                type: string
              replicas:
                description: Replicas is the number of members that have a pod.
                format: int32
                type: integer
              selector:
                description: Selector selects the store's pods, for the scale subresource.
                type: string
            type: object
        type: object
        x-kubernetes-validations:
        - message: metadata.name must have at most 48 characters, because the names
            of the store's pods and Services are made from it
          rule: size(self.metadata.name) <= 48
        - message: metadata.name must start with a letter and hold only lower-case
            letters, digits and dashes, such as acme-eu, because it names a Service
          rule: self.metadata.name.matches('^[a-z]([-a-z0-9]*[a-z0-9])?$')
        - message: metadata.name must not end in -leader or -members, because those
            name the Services of another store
          rule: '!self.metadata.name.endsWith(''-leader'') && !self.metadata.name.endsWith(''-members'')'
    served: true
    storage: true
    subresources:
      scale:
        labelSelectorPath: .status.selector
        specReplicasPath: .spec.replicas
        statusReplicasPath: .status.replicas
      status: {}
