# Written by `make generate` from lib/api.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: walktopologies.kubewalk.io
spec:
  group: kubewalk.io
  scope: Namespaced
  names:
    kind: WalkTopology
    plural: walktopologies
    singular: walktopology
    shortNames:
      - wtopo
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
        - name: Nodes
          type: integer
          jsonPath: .status.nodes
        - name: Serving
          type: integer
          jsonPath: .status.readyNodes
        - name: Pods
          type: integer
          jsonPath: .status.readyPods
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
          description: Deploys a set of stand-in services, through which scenarios send load.
          required:
            - spec
          properties:
            spec:
              type: object
              required:
                - nodes
              properties:
                retention:
                  description: How long to keep the metrics of this topology, such as `7d`. It becomes the `retention` label of their series.
                  maxLength: 16
                  x-kubernetes-int-or-string: true
                  pattern: ^(forever|[1-9][0-9]{0,8}(s|min|h|d|w|y))$
                  x-kubernetes-validations:
                    - rule: type(self) in [string] && (self.endsWith('s') || self.endsWith('min') || self.endsWith('h') || self.endsWith('d') || self.endsWith('w') || self.endsWith('y') || self.endsWith('forever'))
                      message: write it like 90s, 30min, 12h, 7d, 4w, 1y or forever (3m could be minutes or months, and a bare number seconds or days)
                project:
                  description: An OpenStack project id. It becomes the `project` label of all series of this topology.
                  type: string
                  maxLength: 128
                nodes:
                  minItems: 1
                  maxItems: 1000
                  type: array
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys:
                    - name
                  description: "The services: stand-ins, and real ones."
                  items:
                    type: object
                    required:
                      - name
                    x-kubernetes-validations:
                      - rule: "!has(self.external) || has(self.external.script) || !(has(self.replicas) || has(self.startupDelay) || has(self.threads) || has(self.maxQueueTime) || has(self.maxInFlight) || has(self.resources) || has(self.storage) || has(self.autoscaling) || has(self.routes))"
                        message: "nothing is deployed for an external node, so replicas, startupDelay, threads, maxQueueTime, maxInFlight, resources, storage, autoscaling, routes apply only in a simulation: remove them, or add external.script"
                      - rule: "!has(self.external) || !(self.expose || has(self.localPort) || has(self.log) || has(self.pod))"
                        message: "nothing is deployed for an external node: remove expose, localPort, log and pod"
                      - rule: "!has(self.external) || self.transport in ['TCP', 'HTTP']"
                        message: "an external node takes HTTP: remove transport, and set external.scheme or an https:// URL for TLS"
                      - rule: self.transport != 'UDP' || !(has(self.routes) || has(self.localPort))
                        message: "routes and localPort do not work over UDP: set transport to HTTP"
                    properties:
                      name:
                        type: string
                        maxLength: 63
                        pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                        description: The name by which scripts and scenarios refer to the node. Its Kubernetes objects are named `<topology>-<name>`.
                      external:
                        description: Makes the node a real service, which takes HTTP requests. No pods are deployed for it.
                        type: object
                        x-kubernetes-validations:
                          - rule: "[has(self.service), has(self.url)].filter(x, x).size() == 1"
                            message: set exactly one of service, url
                          - rule: has(self.service) == has(self.port)
                            message: service and port go together; with url, write the port in the URL
                          - rule: "!has(self.scheme) || has(self.service)"
                            message: scheme belongs to service; with url, write the scheme in the URL
                        properties:
                          service:
                            description: A Service of this namespace. It must have a selector. Requests are spread over its ready pods.
                            type: string
                            maxLength: 63
                            pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                          port:
                            description: The port of the Service, as its `spec.ports` lists it.
                            type: integer
                            minimum: 1
                            maximum: 65535
                          scheme:
                            description: Whether the Service takes `HTTP`, the default, or `HTTPS`.
                            type: string
                            enum:
                              - HTTP
                              - HTTPS
                          url:
                            description: The address of the service, in place of `service`. Its path goes before the path of each request. Unless it names a Service of this namespace, its host must be in the chart's `allowedLoadHosts`. On one machine it must be loopback, or be named with `--allow-host`.
                            type: string
                            maxLength: 2048
                            pattern: ^https?:\/\/[^\s/?#@\\]+(\/[^\s?#]*)?$
                          localUrl:
                            description: The address to use in a run on one machine, in place of `service` or `url`. A cluster ignores it.
                            type: string
                            maxLength: 2048
                            pattern: ^https?:\/\/[^\s/?#@\\]+(\/[^\s?#]*)?$
                          protocol:
                            description: The version of HTTP. The default is `HTTP1`, which is HTTP/1.1. `HTTP2` works with and without TLS.
                            type: string
                            enum:
                              - HTTP1
                              - HTTP2
                          tls:
                            description: The TLS settings for HTTPS.
                            type: object
                            properties:
                              ca:
                                description: The certificate authorities to trust instead of the system's, as PEM text.
                                type: string
                                maxLength: 65536
                              serverName:
                                description: The name that the server's certificate must hold. The default is the host of `url`, or `<service>.<namespace>.svc`.
                                type: string
                                maxLength: 253
                                pattern: ^[-\w.]+$
                              insecureSkipVerify:
                                description: Accept the server's certificate without checking it.
                                type: boolean
                          script:
                            description: The work that stands for one request in a simulation. Other runs ignore it.
                            type: string
                            minLength: 1
                            maxLength: 65536
                      replicas:
                        description: A fixed number of pods. The default is one. It is ignored if `autoscaling` is set.
                        type: integer
                        minimum: 0
                        maximum: 10000
                      transport:
                        default: TCP
                        description: The protocol on which the node takes requests.
                        type: string
                        enum:
                          - TCP
                          - UDP
                          - TLS
                          - HTTP
                          - HTTPS
                      startupDelay:
                        description: How long a new pod stays unready, to imitate a service that starts slowly.
                        type: string
                        maxLength: 64
                        pattern: ^([0-9]+(\.[0-9]+)?(us|ms|s|m|h|d|w))+$
                      threads:
                        description: The number of threads that serve requests. The default follows the CPU limit.
                        type: integer
                        minimum: 1
                        maximum: 64
                      busyPoll:
                        description: Threads poll for messages and never sleep. This lowers latency, but each thread uses a whole core even without load.
                        type: boolean
                      maxQueueTime:
                        description: A pod rejects a request that has waited this long for the CPU or a disk. The default is `5s`.
                        type: string
                        maxLength: 64
                        pattern: ^([0-9]+(\.[0-9]+)?(us|ms|s|m|h|d|w))+$
                      maxInFlight:
                        description: A pod rejects new requests while it has this many in progress. A request counts once more for every 16 commands and destinations that it carries. The default is 16,384 for each thread.
                        type: integer
                        minimum: 1
                        maximum: 1000000
                      resources:
                        description: The resources of each pod. By default, a pod requests 100m of CPU and 64Mi of memory.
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
                      storage:
                        description: The storage devices that the LOAD and STORE commands use. They are numbered from 0.
                        maxItems: 8
                        type: array
                        items:
                          type: object
                          required:
                            - size
                          properties:
                            size:
                              description: The capacity of the device.
                              x-kubernetes-preserve-unknown-fields: true
                            type:
                              description: "Where the data is stored: on the machine's disk (`EmptyDir`), in `Memory`, or in a PersistentVolumeClaim that is deleted with the pod (`Claim`). The default is `\"EmptyDir\"`."
                              type: string
                              enum:
                                - EmptyDir
                                - Memory
                                - Claim
                            syncPeriod:
                              description: Flush writes this often, instead of with each STORE that asks for it.
                              type: string
                              maxLength: 64
                              pattern: ^([0-9]+(\.[0-9]+)?(us|ms|s|m|h|d|w))+$
                            direct:
                              description: Bypass the page cache, with O_DIRECT. The default is `false`.
                              type: boolean
                            storageClassName:
                              description: The storage class of a `Claim`. The default is the cluster's default class.
                              type: string
                              maxLength: 253
                              pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                      autoscaling:
                        description: Adds an HPA that scales the node on its CPU use.
                        type: object
                        required:
                          - maxReplicas
                        x-kubernetes-validations:
                          - rule: self.minReplicas <= self.maxReplicas
                            message: minReplicas must not exceed maxReplicas
                          - rule: "!has(self.predictive) || !has(self.predictive.demand) || !has(self.predictive.demand.metric) || self.predictive.demand.metric != 'Memory'"
                            message: predictive.demand.metric must be CPU or RequestRate, because a node's HPA does not scale on memory
                          - rule: "!has(self.predictive) || !has(self.predictive.demand) || !has(self.predictive.demand.query) || has(self.predictive.demand.capacityPerPod)"
                            message: predictive.demand.query needs capacityPerPod, the amount of the query's value that one pod serves
                        properties:
                          minReplicas:
                            default: 1
                            description: The lowest number of pods.
                            type: integer
                            minimum: 1
                            maximum: 10000
                          maxReplicas:
                            type: integer
                            minimum: 1
                            maximum: 10000
                            description: The highest number of pods.
                          targetCPUUtilization:
                            default: 80
                            description: The average CPU use that the HPA aims for, as a percentage of the CPU request.
                            type: integer
                            minimum: 1
                            maximum: 1000
                          behavior:
                            description: The HPA's `behavior` field, which limits how fast it scales.
                            type: object
                            x-kubernetes-preserve-unknown-fields: true
                          predictive:
                            description: Adds a WalkAutoscaler, which keeps the HPA's floor ahead of demand.
                            type: object
                            x-kubernetes-validations:
                              - rule: (has(self.model) && self.model == 'External') == has(self.external)
                                message: set model to External and give external.url, or do neither
                            properties:
                              mode:
                                default: Observe
                                description: "`Observe` only reports a recommendation. `Apply` also moves the HPA's `minReplicas`."
                                type: string
                                enum:
                                  - Observe
                                  - Apply
                              model:
                                default: Auto
                                description: The forecasting model. `Auto` combines several, and favours those that have recently been most accurate. `External` asks your own forecaster.
                                type: string
                                enum:
                                  - Auto
                                  - LastValue
                                  - Linear
                                  - MLP
                                  - RNN
                                  - ARIMA
                                  - HoltWinters
                                  - Seasonal
                                  - Ridge
                                  - External
                              external:
                                description: Your own forecaster, for the model `External`. `Auto` is used while it is slow or down, or gives impossible values.
                                type: object
                                required:
                                  - url
                                properties:
                                  url:
                                    type: string
                                    maxLength: 2048
                                    pattern: ^https?:\/\/[^\s/@?#]+([/?]\S*)?$
                                    description: The address to which the history is posted. It must name a Service of this namespace, or a host in the operator's `allowedHosts`.
                                  timeout:
                                    description: How long to wait for a forecast, up to 30s. The default is 5s, or half a step if that is shorter.
                                    type: string
                                    maxLength: 64
                                    pattern: ^([0-9]+(\.[0-9]+)?(us|ms|s|m|h|d|w))+$
                              maxFloor:
                                description: The floor is never raised above this, even for the schedule. The HPA itself can still go higher.
                                type: integer
                                minimum: 1
                                maximum: 100000
                              maxExtraCost:
                                description: "The budget of the floor: how many more replica-hours it may use in any seven days than the HPA would without it, as a percentage such as `15%`."
                                type: string
                                maxLength: 16
                                pattern: ^[0-9]{1,4}(\.[0-9]{1,3})?%$
                              schedule:
                                description: Times at which you know that more pods are needed, in `timeZone`. The pods are ready when an entry begins.
                                maxItems: 64
                                type: array
                                x-kubernetes-list-type: map
                                x-kubernetes-list-map-keys:
                                  - name
                                items:
                                  type: object
                                  required:
                                    - name
                                    - duration
                                  x-kubernetes-validations:
                                    - rule: has(self.cron) != has(self.start)
                                      message: set either cron, for an entry that repeats, or start, for a single event
                                    - rule: has(self.minReplicas) || has(self.demandFactor)
                                      message: set minReplicas, demandFactor or both
                                  properties:
                                    name:
                                      type: string
                                      maxLength: 63
                                      pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                                      description: The name by which the status and Events refer to the entry.
                                    cron:
                                      description: When a repeating entry begins, as a cron expression of five fields, such as `0 9 * * 1-5`.
                                      type: string
                                      minLength: 1
                                      maxLength: 128
                                    start:
                                      description: When a single event begins, such as `2027-11-26T00:00`. Without `Z` or an offset, the time is in `timeZone`.
                                      type: string
                                      minLength: 1
                                      maxLength: 32
                                    duration:
                                      type: string
                                      maxLength: 64
                                      pattern: ^([0-9]+(\.[0-9]+)?(us|ms|s|m|h|d|w))+$
                                      description: How long the entry lasts, up to 366d.
                                    minReplicas:
                                      description: The lowest floor during the entry. Its cost does not count towards `maxExtraCost`.
                                      type: integer
                                      minimum: 1
                                      maximum: 100000
                                    demandFactor:
                                      description: How many times the usual demand is expected during the entry. `maxExtraCost` limits its pods.
                                      type: number
                                      minimum: 0.01
                                      maximum: 1000
                              quantile:
                                default: 0.99
                                description: The share of demand peaks that the floor should cover. A higher value uses more pods and leaves less demand unserved.
                                type: number
                                minimum: 0.5
                                maximum: 0.999
                              leadTime:
                                description: How long a new pod needs before it can serve. By default, this is measured from the workload's own pods.
                                type: string
                                maxLength: 64
                                pattern: ^([0-9]+(\.[0-9]+)?(us|ms|s|m|h|d|w))+$
                              step:
                                default: 1m
                                description: The time between samples of demand, from 1s to 1h.
                                type: string
                                maxLength: 64
                                pattern: ^([0-9]+(\.[0-9]+)?(us|ms|s|m|h|d|w))+$
                              timeZone:
                                default: UTC
                                description: The IANA time zone, such as Europe/Rome, of the schedule and of daily and weekly patterns.
                                type: string
                                maxLength: 64
                              holdTime:
                                description: How long a raised floor stays before it steps down. The default depends on the lead time.
                                type: string
                                maxLength: 64
                                pattern: ^([0-9]+(\.[0-9]+)?(us|ms|s|m|h|d|w))+$
                              staleAfter:
                                description: How long a raised floor is kept after the data stops. The default is five minutes, or five steps if that is longer.
                                type: string
                                maxLength: 64
                                pattern: ^([0-9]+(\.[0-9]+)?(us|ms|s|m|h|d|w))+$
                              syncPeriod:
                                default: 15s
                                description: How often the cluster's HPA controller evaluates each HPA.
                                type: string
                                maxLength: 64
                                pattern: ^([0-9]+(\.[0-9]+)?(us|ms|s|m|h|d|w))+$
                              demand:
                                description: What to forecast. The default is the HPA's own metric, if that is CPU or memory.
                                type: object
                                x-kubernetes-validations:
                                  - rule: "!(has(self.metric) && has(self.query))"
                                    message: set metric or query, not both
                                  - rule: has(self.capacityPerPod) || !has(self.metric) || self.metric != 'RequestRate'
                                    message: metric RequestRate needs capacityPerPod, the requests a second that one pod serves
                                properties:
                                  metric:
                                    description: "What to forecast: the cores (`CPU`) or bytes (`Memory`) that all the workload's pods use, or the requests a second at a topology's node (`RequestRate`)."
                                    type: string
                                    enum:
                                      - CPU
                                      - Memory
                                      - RequestRate
                                  query:
                                    description: PromQL for the total demand of all pods, to use instead of `metric`. If it returns several series, they are added up.
                                    type: string
                                    minLength: 1
                                    maxLength: 4096
                                  capacityPerPod:
                                    description: The demand that one pod serves at 100% utilization. The default is the pod's CPU or memory request, or the HPA's `averageValue`. A `query` needs this field unless the HPA's only metric is a Pods, Object or External metric with an `averageValue`.
                                    type: number
                                    minimum: 0
                                    exclusiveMinimum: true
                                    maximum: 1000000000000000
                                  targetUtilization:
                                    description: The percentage of a pod's capacity to use. The default is the HPA's utilization target. If the HPA has none, the default is 100 for its `averageValue` and 80 for a given `capacityPerPod`.
                                    type: integer
                                    minimum: 1
                                    maximum: 1000
                              datasources:
                                maxItems: 8
                                type: array
                                description: The WalkDatasources to read, from this namespace. They are tried in order. If there are none, the default datasource is read.
                                items:
                                  type: string
                                  maxLength: 253
                                  pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                              history:
                                description: A load file to use as past demand, so that an experiment has a forecast from its start.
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
                                  scale:
                                    default: 1
                                    description: The factor that turns the file's values into demand. If the file holds requests a second and the demand is CPU, use the CPU seconds of one request.
                                    type: number
                                    minimum: 0
                                    exclusiveMinimum: true
                                    maximum: 1000000000000000
                                  scenario:
                                    description: The WalkScenario at whose start the history ends. By default, the history ends when the autoscaler was created.
                                    type: string
                                    maxLength: 253
                                    pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                      log:
                        description: The topics on which the pods write detailed logs.
                        minItems: 1
                        maxItems: 16
                        type: array
                        items:
                          type: string
                          enum:
                            - lifecycle
                            - connection
                            - request
                            - forward
                            - compute
                            - storage
                            - dns
                      expose:
                        default: false
                        description: Lets any caller reach the node, such as an Ingress or another load tool. Otherwise only the topology's own pods can.
                        type: boolean
                      localPort:
                        description: "On one machine, the port of 127.0.0.1 at which other programs reach the node. A cluster ignores it: there the port is 7891 of the Service `<topology>-<name>`."
                        type: integer
                        minimum: 1
                        maximum: 65535
                      routes:
                        description: How the node answers plain HTTP requests, such as those of a real service. The first match is used.
                        maxItems: 64
                        type: array
                        items:
                          type: object
                          properties:
                            method:
                              description: The method to match. The default is any method. A route for `GET` matches `HEAD` too.
                              type: string
                              maxLength: 32
                              pattern: ^[A-Z][-A-Z]*$
                            path:
                              description: The path to match. `*` matches any text, including `/`. A request's query is ignored. The default is `"/*"`.
                              type: string
                              maxLength: 1024
                              pattern: ^[/*][^\s?#]*$
                            script:
                              description: The work to do before the response is sent. The default is none.
                              type: string
                              minLength: 1
                              maxLength: 65536
                            status:
                              description: The status of the response. If the script fails, the status is 500, 503 or 504 instead. The default is `200`.
                              type: integer
                              minimum: 200
                              maximum: 599
                            headers:
                              description: The headers of the response.
                              type: object
                              additionalProperties:
                                type: string
                                maxLength: 8192
                            body:
                              description: The body of the response. The default is as many zero bytes as the script's REPLY gives, or none.
                              type: string
                              maxLength: 65536
                      pod:
                        description: Settings for this node's pods. They override the topology's `pod` settings.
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
                scripts:
                  description: Named scripts, which any node runs on an HTTP GET. They are meant for load tools that send no request body.
                  maxItems: 64
                  type: array
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys:
                    - name
                  items:
                    type: object
                    required:
                      - name
                      - script
                    properties:
                      name:
                        type: string
                        maxLength: 63
                        pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                        description: The URL path that runs the script.
                      script:
                        type: string
                        minLength: 1
                        maxLength: 65536
                        description: The text of the script.
                tls:
                  description: The certificates of TLS and HTTPS nodes. By default the operator issues and renews the certificates.
                  type: object
                  properties:
                    secretName:
                      description: A Secret with `tls.crt`, `tls.key` and `ca.crt`, to use instead of certificates that the operator issues.
                      type: string
                      maxLength: 253
                      pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                    clientCertificates:
                      default: false
                      description: Whether callers must also present a certificate.
                      type: boolean
                pod:
                  description: Settings for the pods of all nodes.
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
                nodes:
                  description: How many nodes there are.
                  type: integer
                readyNodes:
                  description: How many nodes are rolled out and can serve.
                  type: integer
                readyPods:
                  description: The number of ready pods, over all nodes.
                  type: integer
                certificateExpiry:
                  description: When the certificate that the operator issued expires. It is renewed 30 days earlier.
                  type: string
              default:
                observedGeneration: -1
