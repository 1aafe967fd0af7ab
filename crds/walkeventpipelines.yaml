# Written by `make generate` from lib/api.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: walkeventpipelines.kubewalk.io
spec:
  group: kubewalk.io
  scope: Namespaced
  names:
    kind: WalkEventPipeline
    plural: walkeventpipelines
    singular: walkeventpipeline
    shortNames:
      - wpipe
    categories:
      - kubewalk
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: Received
          type: integer
          jsonPath: .status.events.received
        - name: Delivered
          type: integer
          jsonPath: .status.events.delivered
        - name: Backlog
          type: integer
          jsonPath: .status.backlog
        - name: Rejected
          type: integer
          jsonPath: .status.events.rejected
          priority: 1
        - name: Dropped
          type: integer
          jsonPath: .status.events.dropped
          priority: 1
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
        - name: Message
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].message
          priority: 1
      schema:
        openAPIV3Schema:
          type: object
          description: Delivers events to external stores, and defines the receivers that alarms may notify.
          required:
            - spec
          properties:
            spec:
              type: object
              properties:
                sources:
                  description: Where events come from.
                  default: {}
                  type: object
                  properties:
                    kubewalk:
                      default: false
                      description: Whether to read KubeWalk's own Events in this namespace.
                      type: boolean
                    kubernetes:
                      default: false
                      description: Whether to read all other Kubernetes Events of this namespace.
                      type: boolean
                    openstack:
                      default: []
                      description: The RabbitMQ clusters to read OpenStack notifications from, with one entry for each cell or region.
                      maxItems: 8
                      type: array
                      x-kubernetes-list-type: map
                      x-kubernetes-list-map-keys:
                        - name
                      items:
                        type: object
                        required:
                          - name
                          - urls
                          - credentials
                          - exchanges
                        properties:
                          name:
                            type: string
                            maxLength: 63
                            pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                            description: The broker's name in the status and in the default queue name.
                          urls:
                            minItems: 1
                            maxItems: 8
                            type: array
                            description: The members of one RabbitMQ cluster, tried in turn.
                            items:
                              type: string
                              maxLength: 512
                              pattern: ^amqps?:\/\/[^\s/?#@\\]+(\/[^\s/?#]*)?$
                          credentials:
                            type: object
                            required:
                              - secretName
                            description: A Secret with the keys `username` and `password`.
                            properties:
                              secretName:
                                type: string
                                maxLength: 253
                                pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                                description: A Secret of this namespace.
                          tls:
                            description: The TLS settings for amqps addresses.
                            type: object
                            properties:
                              ca:
                                description: The certificate authorities to trust, instead of the system's.
                                type: object
                                required:
                                  - secretName
                                properties:
                                  secretName:
                                    type: string
                                    maxLength: 253
                                    pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                                    description: A Secret of this namespace.
                                  key:
                                    default: ca.crt
                                    description: The key in the Secret.
                                    type: string
                                    maxLength: 253
                                    pattern: ^[-._a-zA-Z0-9]+$
                              clientCertificate:
                                description: A Secret with the keys `tls.crt` and `tls.key`.
                                type: object
                                required:
                                  - secretName
                                properties:
                                  secretName:
                                    type: string
                                    maxLength: 253
                                    pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                                    description: A Secret of this namespace.
                              serverName:
                                description: The name that the server's certificate must hold.
                                type: string
                                maxLength: 253
                              insecureSkipVerify:
                                description: Accept the server's certificate without checking it.
                                type: boolean
                          exchanges:
                            minItems: 1
                            maxItems: 32
                            type: array
                            description: Each service's `control_exchange`, such as `nova`.
                            items:
                              type: string
                              maxLength: 200
                              pattern: ^[-\w.:]+$
                          topics:
                            default:
                              - notifications
                            description: The notification topics to read. Add `versioned_notifications` for Nova's versioned payloads.
                            minItems: 1
                            maxItems: 8
                            type: array
                            items:
                              type: string
                              maxLength: 200
                              pattern: ^[-\w.:]+$
                          priorities:
                            default:
                              - info
                              - warn
                              - error
                              - critical
                            description: The notification priorities to read.
                            minItems: 1
                            maxItems: 7
                            type: array
                            items:
                              type: string
                              enum:
                                - audit
                                - debug
                                - info
                                - warn
                                - error
                                - critical
                                - sample
                          queue:
                            description: The queue to read. The default, `kubewalk.<namespace>.<pipeline>.<name>`, is deleted with the pipeline. A queue that you name here is not.
                            type: string
                            maxLength: 200
                            pattern: ^[-\w.:]+$
                          queueExpiry:
                            default: 3d
                            description: The broker removes the queue when nobody has read it for this long.
                            type: string
                            maxLength: 64
                            pattern: ^([0-9]+(\.[0-9]+)?(us|ms|s|m|h|d|w))+$
                eventTypes:
                  default: []
                  description: Globs for the event types to deliver. By default all are delivered. A glob that starts with `!` excludes types, even if another glob includes them.
                  maxItems: 64
                  type: array
                  items:
                    type: string
                    minLength: 1
                    maxLength: 255
                definitions:
                  default: []
                  description: The traits to extract for each event type. If several definitions match an event, the last one is used.
                  maxItems: 128
                  type: array
                  items:
                    type: object
                    required:
                      - eventTypes
                    properties:
                      eventTypes:
                        minItems: 1
                        maxItems: 64
                        type: array
                        description: Globs for the event types that this definition applies to. A glob that starts with `!` excludes types.
                        items:
                          type: string
                          minLength: 1
                          maxLength: 255
                      traits:
                        description: The values to extract from the notification, in addition to the default traits. The default is `[]`.
                        maxItems: 64
                        type: array
                        x-kubernetes-list-type: map
                        x-kubernetes-list-map-keys:
                          - name
                        items:
                          type: object
                          required:
                            - name
                          x-kubernetes-validations:
                            - rule: "[has(self.split), has(self.bitfield), has(self.timedelta), has(self.map)].filter(x, x).size() <= 1"
                              message: set at most one of split, bitfield, timedelta, map
                          properties:
                            name:
                              type: string
                              maxLength: 63
                              pattern: ^[A-Za-z][A-Za-z0-9_]*$
                              description: The trait's key under `traits` in the event.
                            fields:
                              description: Paths such as `payload.host` or `payload.'nova_object.data'.uuid`. The first that is not null wins. The default is `[]`.
                              maxItems: 8
                              type: array
                              items:
                                type: string
                                minLength: 1
                                maxLength: 255
                            type:
                              description: The type of the trait's value. Text is cut to 255 characters. The default is `"Text"`.
                              type: string
                              enum:
                                - Text
                                - Int
                                - Float
                                - Datetime
                            dimension:
                              description: Whether to add the trait to the event's dimensions too. Monasca stores dimensions, but not traits. The default is `false`.
                              type: boolean
                            split:
                              description: Split the value, and keep one piece of it.
                              type: object
                              properties:
                                separator:
                                  description: The text at which the value is split. The default is `"."`.
                                  type: string
                                  minLength: 1
                                  maxLength: 16
                                segment:
                                  description: The index of the piece to keep. 0 is the first piece, and -1 is the last. The default is `0`.
                                  type: integer
                                  minimum: -255
                                  maximum: 255
                                maxSplit:
                                  description: The greatest number of splits to make.
                                  type: integer
                                  minimum: 0
                                  maximum: 255
                            bitfield:
                              description: Make a number in which each bit shows whether a field is present.
                              type: object
                              required:
                                - flags
                              properties:
                                initial:
                                  description: Bits that are always set. The default is `0`.
                                  type: integer
                                  minimum: 0
                                  maximum: 2147483647
                                flags:
                                  maxItems: 31
                                  type: array
                                  description: The bits that are set according to fields of the notification.
                                  items:
                                    type: object
                                    required:
                                      - path
                                      - bit
                                    properties:
                                      path:
                                        type: string
                                        minLength: 1
                                        maxLength: 255
                                        description: The field to look at.
                                      bit:
                                        type: integer
                                        minimum: 0
                                        maximum: 30
                                        description: The bit to set, from 0.
                                      value:
                                        description: If this is given, the bit is set only when the field has this value. Otherwise it is set whenever the field exists.
                                        type: string
                                        maxLength: 255
                            timedelta:
                              description: Compute the seconds between the two times in `fields`.
                              type: object
                            map:
                              description: Look the value up in a table.
                              type: object
                              required:
                                - values
                              properties:
                                values:
                                  type: object
                                  description: Maps each value of the field to the value of the trait.
                                  additionalProperties:
                                    type: string
                                    maxLength: 255
                                default:
                                  description: The trait's value when the field's value is not in `values`. If it is not set, such an event gets no trait.
                                  type: string
                                  maxLength: 255
                                caseSensitive:
                                  description: Whether upper and lower case are told apart when `values` is searched. The default is `true`.
                                  type: boolean
                ceilometerDefinitions:
                  description: The text of a Ceilometer `event_definitions.yaml`. Its definitions count as if they came before those of `definitions`.
                  type: string
                  maxLength: 65536
                dropUnmatched:
                  default: false
                  description: Whether to filter out the events that no definition matches.
                  type: boolean
                payload:
                  description: What is kept of a notification's payload.
                  default: {}
                  type: object
                  properties:
                    keep:
                      default: true
                      description: Whether to send the payload. If it is false, only traits and dimensions are sent.
                      type: boolean
                    dropKeys:
                      default: []
                      description: Keys to remove at any depth. `_context_*` keys and the usual names of tokens and passwords are always removed.
                      maxItems: 64
                      type: array
                      items:
                        type: string
                        maxLength: 255
                sinks:
                  default: []
                  description: Where events go. Each sink gets every event.
                  maxItems: 8
                  type: array
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys:
                    - name
                  items:
                    type: object
                    required:
                      - name
                    x-kubernetes-validations:
                      - rule: "[has(self.cloudEvents), has(self.monasca), has(self.opensearch)].filter(x, x).size() == 1"
                        message: set exactly one of cloudEvents, monasca, opensearch
                    properties:
                      name:
                        type: string
                        maxLength: 63
                        pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                        description: The sink's name in the status.
                      cloudEvents:
                        description: CloudEvents 1.0 over HTTP, in structured mode.
                        type: object
                        required:
                          - url
                        properties:
                          url:
                            type: string
                            maxLength: 2048
                            pattern: ^https?:\/\/[^\s/?#@\\]+([/?][^\s#]*)?$
                            description: The URL that events are posted to.
                          basicAuth:
                            description: A Secret with the keys `username` and `password`.
                            type: object
                            required:
                              - secretName
                            properties:
                              secretName:
                                type: string
                                maxLength: 253
                                pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                                description: A Secret of this namespace.
                          bearerToken:
                            description: A Secret with a token for the `Authorization` header.
                            type: object
                            required:
                              - secretName
                            properties:
                              secretName:
                                type: string
                                maxLength: 253
                                pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                                description: A Secret of this namespace.
                              key:
                                default: token
                                description: The key in the Secret.
                                type: string
                                maxLength: 253
                                pattern: ^[-._a-zA-Z0-9]+$
                          tls:
                            description: The TLS settings for an https address.
                            type: object
                            properties:
                              ca:
                                description: The certificate authorities to trust, instead of the system's.
                                type: object
                                required:
                                  - secretName
                                properties:
                                  secretName:
                                    type: string
                                    maxLength: 253
                                    pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                                    description: A Secret of this namespace.
                                  key:
                                    default: ca.crt
                                    description: The key in the Secret.
                                    type: string
                                    maxLength: 253
                                    pattern: ^[-._a-zA-Z0-9]+$
                              clientCertificate:
                                description: A Secret with the keys `tls.crt` and `tls.key`.
                                type: object
                                required:
                                  - secretName
                                properties:
                                  secretName:
                                    type: string
                                    maxLength: 253
                                    pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                                    description: A Secret of this namespace.
                              serverName:
                                description: The name that the server's certificate must hold.
                                type: string
                                maxLength: 253
                              insecureSkipVerify:
                                description: Accept the server's certificate without checking it.
                                type: boolean
                          timeout:
                            default: 30s
                            description: How long one request may take, from connecting to the last byte.
                            type: string
                            maxLength: 64
                            pattern: ^([0-9]+(\.[0-9]+)?(us|ms|s|m|h|d|w))+$
                          batched:
                            default: false
                            description: Whether to post arrays of events. Use it only if the server supports batched CloudEvents.
                            type: boolean
                      monasca:
                        description: The Monasca events API.
                        type: object
                        required:
                          - keystone
                        properties:
                          keystone:
                            type: object
                            required:
                              - secretName
                            description: The Keystone login. Events are stored in the project of this login.
                            properties:
                              secretName:
                                type: string
                                maxLength: 253
                                pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                                description: A Secret that holds `clouds.yaml`, `openrc`, or keys such as `OS_AUTH_URL`.
                              cloud:
                                description: Which cloud to use, if `clouds.yaml` has several.
                                type: string
                                maxLength: 128
                              interface:
                                description: Which of the catalog's endpoints to use. The default is the one in the Secret, or else `public`.
                                type: string
                                enum:
                                  - public
                                  - internal
                                  - admin
                              region:
                                description: The region in the catalog. The default is the one in the Secret, or else any region.
                                type: string
                                maxLength: 255
                          url:
                            description: The URL of the events API, without `/v1.0`. The default is the entry for `serviceType` in Keystone's catalog.
                            type: string
                            maxLength: 2048
                            pattern: ^https?:\/\/[^\s/?#@\\]+([/?][^\s#]*)?$
                          serviceType:
                            default: events
                            description: The service type of the events API in Keystone's catalog.
                            type: string
                            maxLength: 255
                          maxRequestBytes:
                            default: 114688
                            description: The API's `max_request_body_size`.
                            type: integer
                            minimum: 1024
                          tls:
                            description: The TLS settings for an https address.
                            type: object
                            properties:
                              ca:
                                description: The certificate authorities to trust, instead of the system's.
                                type: object
                                required:
                                  - secretName
                                properties:
                                  secretName:
                                    type: string
                                    maxLength: 253
                                    pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                                    description: A Secret of this namespace.
                                  key:
                                    default: ca.crt
                                    description: The key in the Secret.
                                    type: string
                                    maxLength: 253
                                    pattern: ^[-._a-zA-Z0-9]+$
                              clientCertificate:
                                description: A Secret with the keys `tls.crt` and `tls.key`.
                                type: object
                                required:
                                  - secretName
                                properties:
                                  secretName:
                                    type: string
                                    maxLength: 253
                                    pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                                    description: A Secret of this namespace.
                              serverName:
                                description: The name that the server's certificate must hold.
                                type: string
                                maxLength: 253
                              insecureSkipVerify:
                                description: Accept the server's certificate without checking it.
                                type: boolean
                          timeout:
                            default: 30s
                            description: How long one request may take, from connecting to the last byte.
                            type: string
                            maxLength: 64
                            pattern: ^([0-9]+(\.[0-9]+)?(us|ms|s|m|h|d|w))+$
                      opensearch:
                        description: The bulk API of OpenSearch or Elasticsearch.
                        type: object
                        required:
                          - url
                        properties:
                          url:
                            type: string
                            maxLength: 2048
                            pattern: ^https?:\/\/[^\s/?#@\\]+([/?][^\s#]*)?$
                            description: The URL of OpenSearch or Elasticsearch.
                          basicAuth:
                            description: A Secret with the keys `username` and `password`.
                            type: object
                            required:
                              - secretName
                            properties:
                              secretName:
                                type: string
                                maxLength: 253
                                pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                                description: A Secret of this namespace.
                          bearerToken:
                            description: A Secret with a token for the `Authorization` header.
                            type: object
                            required:
                              - secretName
                            properties:
                              secretName:
                                type: string
                                maxLength: 253
                                pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                                description: A Secret of this namespace.
                              key:
                                default: token
                                description: The key in the Secret.
                                type: string
                                maxLength: 253
                                pattern: ^[-._a-zA-Z0-9]+$
                          tls:
                            description: The TLS settings for an https address.
                            type: object
                            properties:
                              ca:
                                description: The certificate authorities to trust, instead of the system's.
                                type: object
                                required:
                                  - secretName
                                properties:
                                  secretName:
                                    type: string
                                    maxLength: 253
                                    pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                                    description: A Secret of this namespace.
                                  key:
                                    default: ca.crt
                                    description: The key in the Secret.
                                    type: string
                                    maxLength: 253
                                    pattern: ^[-._a-zA-Z0-9]+$
                              clientCertificate:
                                description: A Secret with the keys `tls.crt` and `tls.key`.
                                type: object
                                required:
                                  - secretName
                                properties:
                                  secretName:
                                    type: string
                                    maxLength: 253
                                    pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                                    description: A Secret of this namespace.
                              serverName:
                                description: The name that the server's certificate must hold.
                                type: string
                                maxLength: 253
                              insecureSkipVerify:
                                description: Accept the server's certificate without checking it.
                                type: boolean
                          timeout:
                            default: 30s
                            description: How long one request may take, from connecting to the last byte.
                            type: string
                            maxLength: 64
                            pattern: ^([0-9]+(\.[0-9]+)?(us|ms|s|m|h|d|w))+$
                          index:
                            default: kubewalk-events
                            description: The prefix of the index names. An event is stored in `<index>-YYYY.MM.DD`, according to its own time in UTC.
                            type: string
                            maxLength: 200
                            pattern: ^[a-z0-9][-a-z0-9_.]*$
                          installTemplate:
                            default: true
                            description: Install an index template that stores payloads unindexed.
                            type: boolean
                batch:
                  description: A batch is sent as soon as it reaches one of these limits.
                  default: {}
                  type: object
                  properties:
                    maxEvents:
                      default: 500
                      description: The most events in one request.
                      type: integer
                      minimum: 1
                      maximum: 10000
                    maxBytes:
                      default: 1Mi
                      description: The most bytes of events in one request, up to 16Mi.
                      x-kubernetes-preserve-unknown-fields: true
                    maxWait:
                      default: 1s
                      description: How long an event waits for its batch to fill, up to 5m.
                      type: string
                      maxLength: 64
                      pattern: ^([0-9]+(\.[0-9]+)?(us|ms|s|m|h|d|w))+$
                retry:
                  description: What to do while a sink fails.
                  default: {}
                  type: object
                  properties:
                    maxBackoff:
                      default: 30s
                      description: The longest pause between two tries.
                      type: string
                      maxLength: 64
                      pattern: ^([0-9]+(\.[0-9]+)?(us|ms|s|m|h|d|w))+$
                    maxAttempts:
                      description: Reject an event after this many attempts. By default there is no limit.
                      type: integer
                      minimum: 1
                buffer:
                  description: Limits the pipeline's memory. When the buffer is full, messages wait in RabbitMQ, and Kubernetes Events are dropped.
                  default: {}
                  type: object
                  properties:
                    maxEvents:
                      default: 2000
                      description: The most events that the buffer holds.
                      type: integer
                      minimum: 16
                      maximum: 50000
                    maxBytes:
                      default: 8Mi
                      description: The most bytes that the buffer holds, up to 64Mi.
                      x-kubernetes-preserve-unknown-fields: true
                receivers:
                  default: []
                  description: Addresses that this namespace's WalkAlarms may notify.
                  maxItems: 32
                  type: array
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys:
                    - name
                  items:
                    type: object
                    required:
                      - name
                    x-kubernetes-validations:
                      - rule: "[has(self.webhook), has(self.alertmanager)].filter(x, x).size() == 1"
                        message: set exactly one of webhook, alertmanager
                    properties:
                      name:
                        type: string
                        maxLength: 63
                        pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                        description: The name by which an alarm's `notify.receiver` refers to this receiver.
                      webhook:
                        description: A webhook, which receives the same body as Monasca sends.
                        type: object
                        required:
                          - url
                        properties:
                          url:
                            type: string
                            maxLength: 2048
                            pattern: ^https?:\/\/[^\s/?#@\\]+([/?][^\s#]*)?$
                            description: The URL that notifications are posted to.
                          basicAuth:
                            description: A Secret with the keys `username` and `password`.
                            type: object
                            required:
                              - secretName
                            properties:
                              secretName:
                                type: string
                                maxLength: 253
                                pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                                description: A Secret of this namespace.
                          bearerToken:
                            description: A Secret with a token for the `Authorization` header.
                            type: object
                            required:
                              - secretName
                            properties:
                              secretName:
                                type: string
                                maxLength: 253
                                pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                                description: A Secret of this namespace.
                              key:
                                default: token
                                description: The key in the Secret.
                                type: string
                                maxLength: 253
                                pattern: ^[-._a-zA-Z0-9]+$
                          tls:
                            description: The TLS settings for an https address.
                            type: object
                            properties:
                              ca:
                                description: The certificate authorities to trust, instead of the system's.
                                type: object
                                required:
                                  - secretName
                                properties:
                                  secretName:
                                    type: string
                                    maxLength: 253
                                    pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                                    description: A Secret of this namespace.
                                  key:
                                    default: ca.crt
                                    description: The key in the Secret.
                                    type: string
                                    maxLength: 253
                                    pattern: ^[-._a-zA-Z0-9]+$
                              clientCertificate:
                                description: A Secret with the keys `tls.crt` and `tls.key`.
                                type: object
                                required:
                                  - secretName
                                properties:
                                  secretName:
                                    type: string
                                    maxLength: 253
                                    pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                                    description: A Secret of this namespace.
                              serverName:
                                description: The name that the server's certificate must hold.
                                type: string
                                maxLength: 253
                              insecureSkipVerify:
                                description: Accept the server's certificate without checking it.
                                type: boolean
                          timeout:
                            default: 5s
                            description: How long one request may take.
                            type: string
                            maxLength: 64
                            pattern: ^([0-9]+(\.[0-9]+)?(us|ms|s|m|h|d|w))+$
                          period:
                            description: If it is set, a notification is repeated at this interval until the state changes.
                            type: string
                            maxLength: 64
                            pattern: ^([0-9]+(\.[0-9]+)?(us|ms|s|m|h|d|w))+$
                      alertmanager:
                        description: An Alertmanager, which routes the alerts to e-mail, Slack, PagerDuty and other services.
                        type: object
                        required:
                          - url
                        properties:
                          url:
                            type: string
                            maxLength: 2048
                            pattern: ^https?:\/\/[^\s/?#@\\]+([/?][^\s#]*)?$
                            description: Alertmanager's address, without `/api/v2`.
                          basicAuth:
                            description: A Secret with the keys `username` and `password`.
                            type: object
                            required:
                              - secretName
                            properties:
                              secretName:
                                type: string
                                maxLength: 253
                                pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                                description: A Secret of this namespace.
                          bearerToken:
                            description: A Secret with a token for the `Authorization` header.
                            type: object
                            required:
                              - secretName
                            properties:
                              secretName:
                                type: string
                                maxLength: 253
                                pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                                description: A Secret of this namespace.
                              key:
                                default: token
                                description: The key in the Secret.
                                type: string
                                maxLength: 253
                                pattern: ^[-._a-zA-Z0-9]+$
                          tls:
                            description: The TLS settings for an https address.
                            type: object
                            properties:
                              ca:
                                description: The certificate authorities to trust, instead of the system's.
                                type: object
                                required:
                                  - secretName
                                properties:
                                  secretName:
                                    type: string
                                    maxLength: 253
                                    pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                                    description: A Secret of this namespace.
                                  key:
                                    default: ca.crt
                                    description: The key in the Secret.
                                    type: string
                                    maxLength: 253
                                    pattern: ^[-._a-zA-Z0-9]+$
                              clientCertificate:
                                description: A Secret with the keys `tls.crt` and `tls.key`.
                                type: object
                                required:
                                  - secretName
                                properties:
                                  secretName:
                                    type: string
                                    maxLength: 253
                                    pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                                    description: A Secret of this namespace.
                              serverName:
                                description: The name that the server's certificate must hold.
                                type: string
                                maxLength: 253
                              insecureSkipVerify:
                                description: Accept the server's certificate without checking it.
                                type: boolean
                          timeout:
                            default: 5s
                            description: How long one request may take.
                            type: string
                            maxLength: 64
                            pattern: ^([0-9]+(\.[0-9]+)?(us|ms|s|m|h|d|w))+$
            status:
              type: object
              properties:
                observedGeneration:
                  description: The generation of the spec that this status describes.
                  type: integer
                conditions:
                  description: The conditions of the resource. `Ready` is always present. `Reconciling` and `Stalled` are present only while they are true.
                  type: array
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys:
                    - type
                  items:
                    type: object
                    required:
                      - type
                      - status
                      - reason
                      - message
                      - lastTransitionTime
                    properties:
                      type:
                        type: string
                        description: The name of the condition, such as Ready.
                      status:
                        type: string
                        enum:
                          - "True"
                          - "False"
                          - Unknown
                        description: Whether the condition is true.
                      reason:
                        type: string
                        description: The cause of the status, as one CamelCase word for programs.
                      message:
                        type: string
                        description: The cause of the status, as a sentence for people.
                      observedGeneration:
                        description: The generation of the spec on which the condition is based.
                        type: integer
                      lastTransitionTime:
                        type: string
                        format: date-time
                        description: When `status` last changed.
                events:
                  description: Counts of events since the pipeline was created.
                  type: object
                  required:
                    - received
                    - filtered
                    - delivered
                    - retried
                    - dropped
                    - rejected
                    - requeued
                  properties:
                    received:
                      type: integer
                      description: Messages that were read from a source. A redelivered message is counted again.
                    filtered:
                      type: integer
                      description: Events that `eventTypes` or `dropUnmatched` filtered out, or that arrived through a RabbitMQ binding that only an earlier version of the spec asked for.
                    delivered:
                      type: integer
                      description: Events that every sink accepted.
                    retried:
                      type: integer
                      description: Attempts to send one event to one sink that had to be repeated.
                    dropped:
                      type: integer
                      description: Events that a sink did not get, because the buffer was full.
                    rejected:
                      type: integer
                      description: Messages that could not be read, and events that a sink refused permanently.
                    requeued:
                      type: integer
                      description: Messages that RabbitMQ requeued when a connection was lost.
                backlog:
                  description: Events in the buffer, and waiting in the brokers that can be reached.
                  type: integer
                processingMs:
                  description: Milliseconds from receiving an event until its last sink accepted it.
                  type: object
                  required:
                    - min
                    - mean
                    - max
                  properties:
                    min:
                      type: number
                      description: The shortest time.
                    mean:
                      type: number
                      description: The mean time.
                    max:
                      type: number
                      description: The longest time.
                sources:
                  description: The state of each source.
                  type: array
                  items:
                    type: object
                    required:
                      - name
                    properties:
                      name:
                        type: string
                        description: The name of the source or sink in the spec.
                      backlog:
                        description: How many events wait in this source, or wait for this sink.
                        type: integer
                      problem:
                        description: Why the source or sink is not working.
                        type: string
                sinks:
                  description: The state of each sink.
                  type: array
                  items:
                    type: object
                    required:
                      - name
                    properties:
                      name:
                        type: string
                        description: The name of the source or sink in the spec.
                      backlog:
                        description: How many events wait in this source, or wait for this sink.
                        type: integer
                      problem:
                        description: Why the source or sink is not working.
                        type: string
                rejections:
                  description: The last five rejections, the newest first.
                  type: array
                  items:
                    type: object
                    required:
                      - time
                      - reason
                    properties:
                      time:
                        type: string
                        format: date-time
                        description: When the event was rejected.
                      id:
                        description: The event's id, if it could be read.
                        type: string
                      eventType:
                        description: The event's type.
                        type: string
                      sink:
                        description: The sink that refused the event.
                        type: string
                      reason:
                        type: string
                        description: Why the event was rejected.
                eventCursor:
                  description: The resource version up to which Kubernetes Events have been processed. A restarted pipeline continues from here.
                  type: string
              default:
                observedGeneration: -1
