# Written by `make generate` from lib/api.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: walkscenarios.kubewalk.io
spec:
  group: kubewalk.io
  scope: Namespaced
  names:
    kind: WalkScenario
    plural: walkscenarios
    singular: walkscenario
    shortNames:
      - wscen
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
        - name: Phase
          type: string
          jsonPath: .status.phase
        - name: Progress
          type: string
          jsonPath: .status.progress.text
        - name: Succeeded
          type: integer
          jsonPath: .status.progress.succeeded
        - name: Errors
          type: integer
          jsonPath: .status.progress.errors
        - name: P99-ms
          type: number
          jsonPath: .status.results.latencyMs.p99
        - name: Passed
          type: string
          jsonPath: .status.conditions[?(@.type=="Passed")].status
        - name: Topology
          type: string
          jsonPath: .spec.topology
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
          description: One run of load against a topology, and its result.
          required:
            - spec
          properties:
            spec:
              type: object
              required:
                - topology
                - load
                - requests
              x-kubernetes-validations:
                - rule: "has(self.topology) ? has(oldSelf.topology) && self.topology == oldSelf.topology : !has(oldSelf.topology)"
                  message: "topology cannot change: a scenario runs once, so create a new one"
                - rule: "has(self.clients) ? has(oldSelf.clients) && self.clients == oldSelf.clients : !has(oldSelf.clients)"
                  message: "clients cannot change: a scenario runs once, so create a new one"
                - rule: "has(self.seed) ? has(oldSelf.seed) && self.seed == oldSelf.seed : !has(oldSelf.seed)"
                  message: "seed cannot change: a scenario runs once, so create a new one"
                - rule: "(has(self.load.arrivals) ? has(oldSelf.load.arrivals) && self.load.arrivals == oldSelf.load.arrivals : !has(oldSelf.load.arrivals)) && (has(self.load.gaps) ? has(oldSelf.load.gaps) && self.load.gaps == oldSelf.load.gaps : !has(oldSelf.load.gaps)) && (has(self.load.trace) ? has(oldSelf.load.trace) && self.load.trace == oldSelf.load.trace : !has(oldSelf.load.trace)) && (has(self.load.closedLoop) ? has(oldSelf.load.closedLoop) && self.load.closedLoop == oldSelf.load.closedLoop : !has(oldSelf.load.closedLoop)) && (has(self.load.maxInFlight) ? has(oldSelf.load.maxInFlight) && self.load.maxInFlight == oldSelf.load.maxInFlight : !has(oldSelf.load.maxInFlight)) && (has(self.load.requestsPerSession) ? has(oldSelf.load.requestsPerSession) && self.load.requestsPerSession == oldSelf.load.requestsPerSession : !has(oldSelf.load.requestsPerSession)) && (has(self.load.ordered) ? has(oldSelf.load.ordered) && self.load.ordered == oldSelf.load.ordered : !has(oldSelf.load.ordered)) && (has(self.load.stages) ? has(oldSelf.load.stages) && self.load.stages.map(s, s.rate) == oldSelf.load.stages.map(s, s.rate) && self.load.stages.map(s, s.duration) == oldSelf.load.stages.map(s, s.duration) && self.load.stages.map(s, has(s.ramp) && s.ramp) == oldSelf.load.stages.map(s, has(s.ramp) && s.ramp) : !has(oldSelf.load.stages))"
                  message: "load cannot change: a scenario runs once, so create a new one"
                - rule: "has(self.warmUp) ? has(oldSelf.warmUp) && self.warmUp == oldSelf.warmUp : !has(oldSelf.warmUp)"
                  message: "warmUp cannot change: a scenario runs once, so create a new one"
                - rule: "has(self.requests) ? has(oldSelf.requests) && self.requests == oldSelf.requests : !has(oldSelf.requests)"
                  message: "requests cannot change: a scenario runs once, so create a new one"
                - rule: "has(self.files) ? has(oldSelf.files) && self.files == oldSelf.files : !has(oldSelf.files)"
                  message: "files cannot change: a scenario runs once, so create a new one"
                - rule: "has(self.faults) ? has(oldSelf.faults) && self.faults == oldSelf.faults : !has(oldSelf.faults)"
                  message: "faults cannot change: a scenario runs once, so create a new one"
                - rule: "has(self.values) ? has(oldSelf.values) && self.values == oldSelf.values : !has(oldSelf.values)"
                  message: "values cannot change: a scenario runs once, so create a new one"
                - rule: "has(self.thresholds) ? has(oldSelf.thresholds) && self.thresholds == oldSelf.thresholds : !has(oldSelf.thresholds)"
                  message: "thresholds cannot change: a scenario runs once, so create a new one"
                - rule: "has(self.startTimeout) ? has(oldSelf.startTimeout) && self.startTimeout == oldSelf.startTimeout : !has(oldSelf.startTimeout)"
                  message: "startTimeout cannot change: a scenario runs once, so create a new one"
                - rule: "has(self.datasources) ? has(oldSelf.datasources) && self.datasources == oldSelf.datasources : !has(oldSelf.datasources)"
                  message: "datasources cannot change: a scenario runs once, so create a new one"
                - rule: "has(self.resources) ? has(oldSelf.resources) && self.resources == oldSelf.resources : !has(oldSelf.resources)"
                  message: "resources cannot change: a scenario runs once, so create a new one"
                - rule: "has(self.pod) ? has(oldSelf.pod) && self.pod == oldSelf.pod : !has(oldSelf.pod)"
                  message: "pod cannot change: a scenario runs once, so create a new one"
              properties:
                topology:
                  type: string
                  maxLength: 253
                  pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                  description: The WalkTopology of this namespace that receives the load.
                clients:
                  default: 1
                  description: The number of client pods. They share the load.
                  type: integer
                  minimum: 1
                  maximum: 1000
                seed:
                  default: 1
                  description: The seed for random numbers. The same seed gives the same requests every time.
                  type: integer
                  minimum: 0
                load:
                  type: object
                  x-kubernetes-validations:
                    - rule: "[has(self.stages), has(self.trace), has(self.closedLoop)].filter(x, x).size() == 1"
                      message: set exactly one of stages, trace, closedLoop
                  description: When requests are sent.
                  properties:
                    arrivals:
                      default: Poisson
                      description: How requests are spaced in open-loop load.
                      type: string
                      enum:
                        - Poisson
                        - Constant
                    gaps:
                      description: A distribution for the gaps between requests, instead of `arrivals`. It is scaled to the rate.
                      type: string
                      maxLength: 4096
                    stages:
                      description: Open-loop load, stage by stage.
                      minItems: 1
                      maxItems: 1000
                      type: array
                      items:
                        type: object
                        required:
                          - rate
                          - duration
                        properties:
                          rate:
                            type: number
                            minimum: 0
                            maximum: 100000000
                            description: Requests a second, from all clients together.
                          duration:
                            type: string
                            maxLength: 64
                            pattern: ^([0-9]+(\.[0-9]+)?(us|ms|s|m|h|d|w))+$
                            description: How long the stage lasts.
                          ramp:
                            description: Change the rate evenly, from the previous stage's rate (or from 0) to this stage's rate. The default is `false`.
                            type: boolean
                    trace:
                      description: Open-loop load that replays a load file.
                      type: object
                      required:
                        - configMap
                      properties:
                        configMap:
                          type: string
                          maxLength: 253
                          pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                          description: The name of a ConfigMap in this namespace. For a local run, include the ConfigMap in the manifest files.
                        key:
                          description: The key that holds the file. It may be left out if the ConfigMap has only one key.
                          type: string
                          maxLength: 253
                          pattern: ^[-._a-zA-Z0-9]+$
                        column:
                          description: The column or series to read, if the file has several.
                          type: string
                          maxLength: 256
                        timeColumn:
                          description: The column that holds the times, if several columns could.
                          type: string
                          maxLength: 256
                        dateOrder:
                          description: The order of day, month and year, for ambiguous dates such as 01/02/2024.
                          type: string
                          enum:
                            - DMY
                            - MDY
                            - YMD
                        decimal:
                          description: The decimal mark, for ambiguous numbers such as 1,234.
                          type: string
                          enum:
                            - Point
                            - Comma
                        timeZone:
                          description: The time zone of times that do not name one, as an IANA name or an offset. The default is UTC.
                          type: string
                          maxLength: 64
                        epochUnit:
                          description: The unit of times that are plain numbers.
                          type: string
                          enum:
                            - s
                            - ms
                            - us
                            - ns
                        counter:
                          description: Set this if the values are a running total. They are then converted to a rate per second.
                          type: boolean
                        repeats:
                          description: How to combine several series, or several values that have the same time. The default is their mean.
                          type: string
                          enum:
                            - Mean
                            - Sum
                            - Max
                            - First
                            - Last
                        requestLog:
                          description: Whether each line of the file is one request. By default, the usual log formats are recognised.
                          type: boolean
                        step:
                          description: The time between rows, for a file that has no times, or the time over which a log's requests are counted.
                          type: string
                          maxLength: 64
                          pattern: ^([0-9]+(\.[0-9]+)?(us|ms|s|m|h|d|w))+$
                        from:
                          description: Where in the file to start, as an RFC 3339 time or a duration after the file's first sample.
                          type: string
                          maxLength: 64
                        to:
                          description: Where in the file to stop, written like `from`.
                          type: string
                          maxLength: 64
                        speedup:
                          default: 1
                          description: How many times faster than recorded the load is replayed. The rates do not change.
                          type: number
                          minimum: 0
                          exclusiveMinimum: true
                          maximum: 1000000
                        peakRate:
                          description: Scales the load so that its highest replayed value is this many requests a second. By default the values are used as requests a second.
                          type: number
                          minimum: 0
                          exclusiveMinimum: true
                          maximum: 100000000
                    closedLoop:
                      description: Closed-loop load from a fixed number of users.
                      type: object
                      required:
                        - users
                        - duration
                      properties:
                        users:
                          type: integer
                          minimum: 1
                          maximum: 1000000
                          description: The number of users, across all clients. Each user waits for a reply before sending again.
                        thinkTime:
                          description: "The pause after each reply: a time or a distribution."
                          type: string
                          maxLength: 4096
                        duration:
                          type: string
                          maxLength: 64
                          pattern: ^([0-9]+(\.[0-9]+)?(us|ms|s|m|h|d|w))+$
                          description: How long the users keep sending.
                    maxInFlight:
                      default: 10000
                      description: The most unanswered requests that one client may have. Further requests are not sent, and count as dropped.
                      type: integer
                      minimum: 1
                      maximum: 1000000
                    requestsPerSession:
                      description: Reconnect after this many requests. Connect times are reported.
                      type: integer
                      minimum: 1
                    ordered:
                      default: false
                      description: Ask nodes to run one connection's requests strictly in order.
                      type: boolean
                warmUp:
                  description: Requests in this first part of the load are sent, but are left out of the figures and the verdict.
                  type: string
                  maxLength: 64
                  pattern: ^([0-9]+(\.[0-9]+)?(us|ms|s|m|h|d|w))+$
                requests:
                  minItems: 1
                  maxItems: 100
                  type: array
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys:
                    - name
                  description: The mix of requests.
                  items:
                    type: object
                    required:
                      - name
                      - to
                    x-kubernetes-validations:
                      - rule: "[has(self.script), has(self.http)].filter(x, x).size() == 1"
                        message: set exactly one of script, http
                    properties:
                      name:
                        type: string
                        maxLength: 63
                        pattern: ^[A-Za-z0-9][-A-Za-z0-9_.]*$
                        description: The name of the request in results and metrics.
                      weight:
                        default: 1
                        description: The share of the mix that this request gets, relative to the other weights.
                        type: number
                        minimum: 0
                        exclusiveMinimum: true
                      to:
                        type: string
                        maxLength: 63
                        pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                        description: The node that receives the request.
                      timeout:
                        default: 10s
                        description: How long after its planned time the request counts as timed out.
                        type: string
                        maxLength: 64
                        pattern: ^([0-9]+(\.[0-9]+)?(us|ms|s|m|h|d|w))+$
                      size:
                        description: The size of the request on the wire, such as `1KB`, or a distribution.
                        type: string
                        maxLength: 4096
                      script:
                        description: The work that the request asks the nodes to do.
                        type: string
                        minLength: 1
                        maxLength: 65536
                      http:
                        description: A plain HTTP request in place of `script`, for an external node or for a stand-in's `routes`.
                        type: object
                        properties:
                          method:
                            default: GET
                            description: The HTTP method.
                            type: string
                            maxLength: 32
                            pattern: ^[A-Z][-A-Z]*$
                          path:
                            default: /
                            description: The path, with its query. It may hold placeholders such as `{{users.id}}`.
                            type: string
                            maxLength: 8192
                            pattern: ^(\/|\{\{)
                          headers:
                            description: The headers. Their values may hold placeholders. Take credentials from a Secret, with `spec.values`.
                            type: object
                            maxProperties: 64
                            additionalProperties:
                              type: string
                              maxLength: 8192
                          body:
                            description: The body. It may hold placeholders, whose values are escaped for its `Content-Type`.
                            type: string
                            maxLength: 262144
                          expect:
                            description: What the response must be like. Any other response counts as failed.
                            type: object
                            properties:
                              status:
                                description: The status codes that count as a success. The default is any 2xx or 3xx.
                                minItems: 1
                                maxItems: 64
                                type: array
                                items:
                                  type: integer
                                  minimum: 200
                                  maximum: 599
                              bodyContains:
                                description: Text that the response's body must contain.
                                type: string
                                minLength: 1
                                maxLength: 4096
                          followRedirects:
                            description: The most redirects to follow. The default is 0, so that a redirect is the request's response.
                            type: integer
                            minimum: 0
                            maximum: 10
                          maxResponseSize:
                            description: A response with a longer body is not read to its end, and counts as failed. The default is 16Mi.
                            x-kubernetes-preserve-unknown-fields: true
                files:
                  description: Files that distributions replay.
                  maxItems: 16
                  type: array
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys:
                    - name
                  items:
                    type: object
                    required:
                      - name
                      - configMap
                    properties:
                      name:
                        type: string
                        maxLength: 253
                        pattern: ^[-._a-zA-Z0-9]+$
                        description: The path by which distributions refer to the file.
                      configMap:
                        type: string
                        maxLength: 253
                        pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                        description: The name of a ConfigMap in this namespace. For a local run, include the ConfigMap in the manifest files.
                      key:
                        description: The key that holds the file. It may be left out if the ConfigMap has only one key.
                        type: string
                        maxLength: 253
                        pattern: ^[-._a-zA-Z0-9]+$
                faults:
                  description: Delays, errors and crashes that stand-ins suffer during the run.
                  maxItems: 100
                  type: array
                  items:
                    type: object
                    required:
                      - node
                      - at
                    x-kubernetes-validations:
                      - rule: has(self.kill) != (has(self.delay) || has(self.errorRate))
                        message: set either kill, or at least one of delay and errorRate
                      - rule: "!has(self.kill) || !has(self.duration)"
                        message: "a kill has no duration: to keep the replica away for longer, set the node's startupDelay"
                    properties:
                      node:
                        type: string
                        maxLength: 63
                        pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                        description: The stand-in that gets the fault.
                      at:
                        type: string
                        maxLength: 64
                        pattern: ^([0-9]+(\.[0-9]+)?(us|ms|s|m|h|d|w))+$
                        description: When the fault begins, counted from the start of the load. The warm-up counts too.
                      duration:
                        description: How long the delay or the errors last. By default they last until the load ends.
                        type: string
                        maxLength: 64
                        pattern: ^([0-9]+(\.[0-9]+)?(us|ms|s|m|h|d|w))+$
                      delay:
                        description: Every request waits this long before the node starts to work on it.
                        type: string
                        maxLength: 64
                        pattern: ^([0-9]+(\.[0-9]+)?(us|ms|s|m|h|d|w))+$
                      errorRate:
                        description: The share of requests that fail without being run, as a percentage such as `50%`.
                        type: string
                        maxLength: 8
                        pattern: ^(100(\.0{1,3})?|[0-9]{1,2}(\.[0-9]{1,3})?)%$
                      kill:
                        description: This many replicas crash. Each comes back after its start-up time.
                        type: integer
                        minimum: 1
                        maximum: 100
                values:
                  description: CSV files and Secrets that fill the placeholders of `http` requests.
                  maxItems: 16
                  type: array
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys:
                    - name
                  items:
                    type: object
                    required:
                      - name
                    x-kubernetes-validations:
                      - rule: "[has(self.csv), has(self.secretName)].filter(x, x).size() == 1"
                        message: set exactly one of csv, secretName
                    properties:
                      name:
                        type: string
                        maxLength: 63
                        pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                        description: The first part of a placeholder, as `users` is in `{{users.id}}`.
                      csv:
                        description: A CSV file whose first row names the columns. Each request takes the next row, and no two clients share a row.
                        type: object
                        required:
                          - configMap
                        properties:
                          configMap:
                            type: string
                            maxLength: 253
                            pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                            description: The name of a ConfigMap in this namespace. For a local run, include the ConfigMap in the manifest files.
                          key:
                            description: The key that holds the file. It may be left out if the ConfigMap has only one key.
                            type: string
                            maxLength: 253
                            pattern: ^[-._a-zA-Z0-9]+$
                      secretName:
                        description: 'A Secret of this namespace, whose keys placeholders name. On a cluster it must have the label `kubewalk.io/for-scenarios: "true"`. For a local run, include it in the manifest files.'
                        type: string
                        maxLength: 253
                        pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                thresholds:
                  description: The conditions that the run must meet to pass, such as `p99 < 50ms`. If there are none, the figures are not checked.
                  maxItems: 64
                  type: array
                  items:
                    type: string
                    maxLength: 256
                startTimeout:
                  default: 5m
                  description: How long to wait for the topology, and then for the clients.
                  type: string
                  maxLength: 64
                  pattern: ^([0-9]+(\.[0-9]+)?(us|ms|s|m|h|d|w))+$
                datasources:
                  maxItems: 8
                  type: array
                  description: The WalkDatasources to read, from this namespace. They are tried in order. If there are none, the default datasource is read.
                  items:
                    type: string
                    maxLength: 253
                    pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                resources:
                  description: The CPU and memory of each client pod.
                  type: object
                  properties:
                    requests:
                      description: "The resources that the scheduler reserves for each pod, such as `{cpu: 200m}`."
                      type: object
                      additionalProperties:
                        x-kubernetes-preserve-unknown-fields: true
                    limits:
                      description: The most that each pod may use.
                      type: object
                      additionalProperties:
                        x-kubernetes-preserve-unknown-fields: true
                pod:
                  description: Settings of the client pods.
                  type: object
                  properties:
                    labels:
                      description: Labels to add to the pods. They cannot replace KubeWalk's own labels.
                      type: object
                      additionalProperties:
                        type: string
                        maxLength: 4096
                    annotations:
                      description: Annotations to add to the pods, for example to switch the sidecar of a service mesh on or off.
                      type: object
                      additionalProperties:
                        type: string
                        maxLength: 4096
                    nodeSelector:
                      description: The `nodeSelector` of the pods, written as in a Kubernetes pod spec.
                      type: object
                      additionalProperties:
                        type: string
                        maxLength: 4096
                    affinity:
                      description: The `affinity` of the pods, written as in a Kubernetes pod spec.
                      type: object
                      x-kubernetes-preserve-unknown-fields: true
                    tolerations:
                      description: The `tolerations` of the pods, written as in a Kubernetes pod spec.
                      maxItems: 32
                      type: array
                      items:
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                    topologySpreadConstraints:
                      description: The `topologySpreadConstraints` of the pods, written as in a Kubernetes pod spec.
                      maxItems: 8
                      type: array
                      items:
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                    imagePullSecrets:
                      description: The `imagePullSecrets` of the pods, written as in a Kubernetes pod spec.
                      maxItems: 8
                      type: array
                      items:
                        type: object
                        required:
                          - name
                        properties:
                          name:
                            type: string
                            maxLength: 253
                            pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                            description: The name of a Secret in this namespace.
                abort:
                  default: false
                  description: Set this to stop the run and keep what was measured. It is the only field that may change.
                  type: boolean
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
                phase:
                  description: How far the run has come.
                  type: string
                  enum:
                    - Pending
                    - Running
                    - Succeeded
                    - Failed
                source:
                  description: "Where the figures come from: a simulation, stand-ins on one machine or on a cluster, or a topology that has real services."
                  type: string
                  enum:
                    - Simulated
                    - LocalStandIns
                    - ClusterStandIns
                    - LocalRealServices
                    - ClusterRealServices
                launchTime:
                  description: When the topology was ready and the Job of the clients was created.
                  type: string
                  format: date-time
                plannedSeconds:
                  description: How long the load is planned to last.
                  type: number
                notes:
                  description: Assumptions that were made while reading the load file.
                  type: array
                  items:
                    type: string
                lastClientCreated:
                  description: When the newest client pod of the run was created. A later pod is a replacement, and never sends load.
                  type: string
                  format: date-time
                startTime:
                  description: When every client begins to send.
                  type: string
                  format: date-time
                endTime:
                  description: When the load ends or ended.
                  type: string
                  format: date-time
                progress:
                  description: The progress of the load. It is updated every few seconds.
                  type: object
                  required:
                    - text
                    - succeeded
                    - errors
                  properties:
                    text:
                      type: string
                      description: How much of the run has passed, such as `40%`.
                    succeeded:
                      type: integer
                      description: Requests that have succeeded so far.
                    errors:
                      type: integer
                      description: Requests that have failed, timed out or been dropped so far.
                faults:
                  description: How far each fault of the spec has come.
                  type: array
                  items:
                    type: object
                    required:
                      - node
                      - description
                      - phase
                    properties:
                      node:
                        type: string
                        description: The node's name.
                      description:
                        type: string
                        description: What the fault does, such as `delay 150ms`.
                      startSeconds:
                        description: When the fault really began, in seconds after the start of the load. It is absent if it never did.
                        type: number
                      endSeconds:
                        description: When the fault really ended. A kill ends when its replicas are back, so it may have no end.
                        type: number
                      phase:
                        type: string
                        enum:
                          - Pending
                          - Active
                          - Ended
                          - Skipped
                        description: How far the fault has come.
                      killed:
                        description: The replicas that a kill chose. They are stored before they are killed, so no kill is repeated.
                        type: array
                        items:
                          type: object
                          required:
                            - replica
                            - processId
                          properties:
                            replica:
                              type: string
                              description: The pod's name.
                            processId:
                              type: string
                              description: Tells the killed process apart from the one that replaces it.
                      problem:
                        description: How the fault differed from the spec, if it did.
                        type: string
                results:
                  description: The merged result of all clients.
                  type: object
                  required:
                    - planned
                    - succeeded
                    - failed
                    - timedOut
                    - dropped
                    - requests
                  properties:
                    planned:
                      type: integer
                      description: Requests that were due to be sent. This always equals succeeded + failed + timedOut + dropped.
                    succeeded:
                      type: integer
                      description: Requests that were answered without an error.
                    failed:
                      type: integer
                      description: Requests that were answered with an error, or lost with their connection.
                    timedOut:
                      type: integer
                      description: Requests that were not answered within their timeout.
                    dropped:
                      type: integer
                      description: Requests that were never sent, because too many were in flight or the client fell behind.
                    throughput:
                      description: Successful replies a second while the load lasted. Replies that came after its end do not count.
                      type: number
                    errorRate:
                      description: The share of planned requests that did not succeed, from 0 to 1.
                      type: number
                    latencyMs:
                      description: Latency in milliseconds, counted from the planned send time. It covers requests that succeeded or timed out, and is absent if there were none.
                      type: object
                      required:
                        - mean
                        - p50
                        - p90
                        - p95
                        - p99
                        - p999
                        - max
                      properties:
                        mean:
                          type: number
                          description: The mean time.
                        p50:
                          type: number
                          description: The time that half of the samples did not exceed.
                        p90:
                          type: number
                          description: The time that 90% of the samples did not exceed.
                        p95:
                          type: number
                          description: The time that 95% of the samples did not exceed.
                        p99:
                          type: number
                          description: The time that 99% of the samples did not exceed.
                        p999:
                          type: number
                          description: The time that 99.9% of the samples did not exceed.
                        max:
                          type: number
                          description: The longest time.
                    statusCodes:
                      description: How many responses to `http` requests had each status code, including redirects that were followed.
                      type: object
                      additionalProperties:
                        type: integer
                    durationSeconds:
                      description: How long the load lasted, including its warm-up.
                      type: number
                    lagMs:
                      description: How long after their planned time requests were sent. This delay is included in the latency.
                      type: object
                      required:
                        - mean
                        - p50
                        - p90
                        - p95
                        - p99
                        - p999
                        - max
                      properties:
                        mean:
                          type: number
                          description: The mean time.
                        p50:
                          type: number
                          description: The time that half of the samples did not exceed.
                        p90:
                          type: number
                          description: The time that 90% of the samples did not exceed.
                        p95:
                          type: number
                          description: The time that 95% of the samples did not exceed.
                        p99:
                          type: number
                          description: The time that 99% of the samples did not exceed.
                        p999:
                          type: number
                          description: The time that 99.9% of the samples did not exceed.
                        max:
                          type: number
                          description: The longest time.
                    connectMs:
                      description: How long the clients' connections took to open.
                      type: object
                      required:
                        - mean
                        - p50
                        - p90
                        - p95
                        - p99
                        - p999
                        - max
                      properties:
                        mean:
                          type: number
                          description: The mean time.
                        p50:
                          type: number
                          description: The time that half of the samples did not exceed.
                        p90:
                          type: number
                          description: The time that 90% of the samples did not exceed.
                        p95:
                          type: number
                          description: The time that 95% of the samples did not exceed.
                        p99:
                          type: number
                          description: The time that 99% of the samples did not exceed.
                        p999:
                          type: number
                          description: The time that 99.9% of the samples did not exceed.
                        max:
                          type: number
                          description: The longest time.
                    requests:
                      type: array
                      description: The same figures for each request of the mix.
                      items:
                        type: object
                        required:
                          - name
                          - planned
                          - succeeded
                          - failed
                          - timedOut
                          - dropped
                        properties:
                          name:
                            type: string
                            description: The request's name.
                          planned:
                            type: integer
                            description: Requests that were due to be sent. This always equals succeeded + failed + timedOut + dropped.
                          succeeded:
                            type: integer
                            description: Requests that were answered without an error.
                          failed:
                            type: integer
                            description: Requests that were answered with an error, or lost with their connection.
                          timedOut:
                            type: integer
                            description: Requests that were not answered within their timeout.
                          dropped:
                            type: integer
                            description: Requests that were never sent, because too many were in flight or the client fell behind.
                          throughput:
                            description: Successful replies a second while the load lasted. Replies that came after its end do not count.
                            type: number
                          errorRate:
                            description: The share of planned requests that did not succeed, from 0 to 1.
                            type: number
                          latencyMs:
                            description: Latency in milliseconds, counted from the planned send time. It covers requests that succeeded or timed out, and is absent if there were none.
                            type: object
                            required:
                              - mean
                              - p50
                              - p90
                              - p95
                              - p99
                              - p999
                              - max
                            properties:
                              mean:
                                type: number
                                description: The mean time.
                              p50:
                                type: number
                                description: The time that half of the samples did not exceed.
                              p90:
                                type: number
                                description: The time that 90% of the samples did not exceed.
                              p95:
                                type: number
                                description: The time that 95% of the samples did not exceed.
                              p99:
                                type: number
                                description: The time that 99% of the samples did not exceed.
                              p999:
                                type: number
                                description: The time that 99.9% of the samples did not exceed.
                              max:
                                type: number
                                description: The longest time.
                          statusCodes:
                            description: How many responses to `http` requests had each status code, including redirects that were followed.
                            type: object
                            additionalProperties:
                              type: integer
                    stages:
                      description: The same figures for each stage of an open-loop load, after the warm-up. If there are more than 50 stages, neighbouring stages are joined.
                      type: array
                      items:
                        type: object
                        required:
                          - stage
                          - startSeconds
                          - durationSeconds
                          - planned
                          - succeeded
                          - failed
                          - timedOut
                          - dropped
                        properties:
                          stage:
                            type: integer
                            description: The number of the stage, counted from 1.
                          lastStage:
                            description: If several stages were joined, the number of the last one.
                            type: integer
                          startSeconds:
                            type: number
                            description: When these figures begin, in seconds after the start of the load.
                          durationSeconds:
                            type: number
                            description: How many seconds these figures cover.
                          planned:
                            type: integer
                            description: Requests that were due to be sent. This always equals succeeded + failed + timedOut + dropped.
                          succeeded:
                            type: integer
                            description: Requests that were answered without an error.
                          failed:
                            type: integer
                            description: Requests that were answered with an error, or lost with their connection.
                          timedOut:
                            type: integer
                            description: Requests that were not answered within their timeout.
                          dropped:
                            type: integer
                            description: Requests that were never sent, because too many were in flight or the client fell behind.
                          throughput:
                            description: Successful replies a second while the load lasted. Replies that came after its end do not count.
                            type: number
                          errorRate:
                            description: The share of planned requests that did not succeed, from 0 to 1.
                            type: number
                          latencyMs:
                            description: Latency in milliseconds, counted from the planned send time. It covers requests that succeeded or timed out, and is absent if there were none.
                            type: object
                            required:
                              - mean
                              - p50
                              - p90
                              - p95
                              - p99
                              - p999
                              - max
                            properties:
                              mean:
                                type: number
                                description: The mean time.
                              p50:
                                type: number
                                description: The time that half of the samples did not exceed.
                              p90:
                                type: number
                                description: The time that 90% of the samples did not exceed.
                              p95:
                                type: number
                                description: The time that 95% of the samples did not exceed.
                              p99:
                                type: number
                                description: The time that 99% of the samples did not exceed.
                              p999:
                                type: number
                                description: The time that 99.9% of the samples did not exceed.
                              max:
                                type: number
                                description: The longest time.
                    warmUp:
                      description: The requests of the warm-up. All other figures leave them out.
                      type: object
                      required:
                        - durationSeconds
                        - planned
                        - succeeded
                        - failed
                        - timedOut
                        - dropped
                      properties:
                        durationSeconds:
                          type: number
                          description: How long the warm-up lasted.
                        planned:
                          type: integer
                          description: Requests that were due to be sent. This always equals succeeded + failed + timedOut + dropped.
                        succeeded:
                          type: integer
                          description: Requests that were answered without an error.
                        failed:
                          type: integer
                          description: Requests that were answered with an error, or lost with their connection.
                        timedOut:
                          type: integer
                          description: Requests that were not answered within their timeout.
                        dropped:
                          type: integer
                          description: Requests that were never sent, because too many were in flight or the client fell behind.
                        statusCodes:
                          description: How many responses to `http` requests had each status code, including redirects that were followed.
                          type: object
                          additionalProperties:
                            type: integer
                        leftOutOfNodes:
                          description: True if `nodes` leaves the warm-up out too. It is absent in older results, and if the run ended during its warm-up.
                          type: boolean
                    nodes:
                      description: What each node did, according to the datasource. A figure that the datasource lacks is left out.
                      type: array
                      items:
                        type: object
                        required:
                          - name
                        properties:
                          name:
                            type: string
                            description: The node's name.
                          requests:
                            description: Requests that the node served for the run, without those that it shed.
                            type: number
                          shed:
                            description: Requests that the node turned away, because it was overloaded or could not run their script. It is absent if there were none.
                            type: number
                          rate:
                            description: Requests that the node served each second. On a cluster it is absent if much of the work was done after the load ended.
                            type: number
                          ownMs:
                            description: The mean time of a request in milliseconds, without the time spent waiting for other nodes.
                            type: number
                          totalMs:
                            description: The mean time of a request in milliseconds, including the time spent waiting for other nodes.
                            type: number
                          cpuSeconds:
                            description: The CPU time of all the node's pods. It includes work that was still queued when the load ended.
                            type: number
                          replicaSeconds:
                            description: The number of the node's pods, multiplied by the seconds for which they ran while the load lasted.
                            type: number
                    faults:
                      description: When each fault of the spec really lasted, and how the system recovered.
                      type: array
                      items:
                        type: object
                        required:
                          - node
                          - description
                          - recovery
                        properties:
                          node:
                            type: string
                            description: The node's name.
                          description:
                            type: string
                            description: What the fault does, such as `delay 150ms`.
                          startSeconds:
                            description: When the fault really began, in seconds after the start of the load. It is absent if it never did.
                            type: number
                          endSeconds:
                            description: When the fault really ended. A kill ends when its replicas are back, so it may have no end.
                            type: number
                          killedReplicas:
                            description: How many replicas a kill really ended.
                            type: integer
                          recovery:
                            type: object
                            required:
                              - outcome
                              - message
                            description: How the system recovered, as its clients saw it.
                            properties:
                              outcome:
                                type: string
                                enum:
                                  - Recovered
                                  - NotRecovered
                                  - NoEffect
                                  - Unknown
                                description: Whether the clients' errors and latency left their normal range, and came back to it.
                              seconds:
                                description: "For `Recovered`: how long that took, from the end of a delay or of errors, or from the crash."
                                type: number
                              resolutionSeconds:
                                description: The length of the periods that were compared.
                                type: number
                              normalMeanMs:
                                description: The highest mean latency of a period that counts as normal.
                                type: number
                              normalErrorRate:
                                description: The highest error rate of a period that counts as normal.
                                type: number
                              message:
                                type: string
                                description: The outcome in words. For `Unknown` it gives the reason.
                    edges:
                      description: The calls from each stand-in to each other node. They cover the same time as `nodes`.
                      type: array
                      items:
                        type: object
                        required:
                          - from
                          - to
                          - calls
                          - retries
                          - failed
                          - timedOut
                        properties:
                          from:
                            type: string
                            description: The node that made the calls.
                          to:
                            type: string
                            description: The node that was called.
                          calls:
                            type: number
                            description: Calls that were made with FORWARD, CALL or SEND, retries included.
                          retries:
                            type: number
                            description: Calls that were retries, of the call itself or of a TIMEOUT block around it.
                          failed:
                            type: number
                            description: Calls that were answered with a failure, or could not reach the node.
                          timedOut:
                            type: number
                            description: Calls that were not answered within their timeout, or by the deadline of a TIMEOUT.
                          breakerOpened:
                            description: The times that a breaker opened. Each calling pod has its own breaker. It is absent if there were none.
                            type: number
                          breakerOpenSeconds:
                            description: The seconds for which breakers let no call through, added up over the calling pods. It is absent if there were none.
                            type: number
                          breakerRejected:
                            description: Calls that an open breaker rejected. They are not part of `calls`. It is absent if there were none.
                            type: number
                          poolWaits:
                            description: Calls that had to wait for the pool. It is absent if there were none.
                            type: number
                          poolWaitMs:
                            description: The mean time in milliseconds for which those calls waited.
                            type: number
                          poolTimedOut:
                            description: Calls whose time ran out while they waited for the pool. They are not part of `calls`. It is absent if there were none.
                            type: number
                    partial:
                      description: True when the run was aborted or a client was lost.
                      type: boolean
                    warnings:
                      description: Problems that may affect these figures. Read them before you act on the result.
                      type: array
                      items:
                        type: string
                resultRef:
                  description: Where the histograms and the timeline are kept. It is absent if they could not be stored.
                  type: object
                  required:
                    - name
                  properties:
                    name:
                      type: string
                      description: A ConfigMap that the scenario owns.
                dashboardURL:
                  description: A link to the run's time range in Grafana.
                  type: string
              default:
                observedGeneration: -1
