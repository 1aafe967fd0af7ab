# One image runs the operator, the nodes and the clients. None is published: build it, and push it to your registry.
image:
  repository: kubewalk
  # Empty means the chart's appVersion.
  tag: ""
  # Like sha256:…. It wins over the tag.
  digest: ""
  pullPolicy: IfNotPresent
  # Names of Secrets. Each must also exist in every namespace that holds a topology.
  pullSecrets: []

crds:
  # Install the CRDs, and upgrade them with the chart. Turn it off if you apply crds/ yourself, or for a second release.
  enabled: true
  # Keep the CRDs, and so every result, when the chart is uninstalled.
  keep: true

# Serve only these namespaces, with Roles in place of a ClusterRole. Empty means the whole cluster.
watchNamespaces: []

# The only hosts that a resource may make the operator call: names with *, host:port, or CIDR ranges.
# Empty means any but link-local, metadata and its own. [none.invalid] allows none. The Prometheus below needs no entry.
allowedHosts: []

rbac:
  # Let the built-in view and edit roles use KubeWalk's kinds. This takes ClusterRoles, also with watchNamespaces.
  aggregate: true
  # More rules for the operator, such as `get` on a custom kind of workload whose HPA it serves.
  extraRules: []

operator:
  # One replica leads. A second takes over when it fails.
  replicas: 1
  # debug, info, warn or error.
  logLevel: info
  # More flags for `kubewalk operator`.
  extraArgs: []
  # More environment variables, such as NODE_EXTRA_CA_CERTS, and the volumes that they name.
  extraEnv: []
  extraVolumes: []
  extraVolumeMounts: []
  resources:
    requests: {cpu: 100m, memory: 192Mi}
    limits: {memory: 768Mi}
  # Merged over the restricted defaults of the pod's security context.
  podSecurityContext: {runAsUser: 1000, runAsGroup: 1000}
  # These go to the pod as they are.
  podLabels: {}
  podAnnotations: {}
  nodeSelector: {}
  tolerations: []
  affinity: {}
  priorityClassName: ""
  # Let a drain evict only one replica at a time.
  disruptionBudget: false

# Where metrics are read when a resource names no WalkDatasource.
prometheus:
  # Your own Prometheus. With it, the bundled one is not installed.
  url: ""
  # Install a small Prometheus that scrapes KubeWalk's pods. With neither, runs finish without per-node figures.
  enabled: true
  image:
    repository: prom/prometheus
    tag: v3.13.0
    # Like sha256:…. It wins over the tag.
    digest: ""
    pullPolicy: IfNotPresent
  # In whole seconds. A run shorter than a few of these has no per-node figures.
  scrapeInterval: 5s
  # The longest that any series is kept. Weekly forecasts need several weeks.
  retention: 35d
  # The oldest data goes first beyond this size. Keep it below the volume's.
  retentionSize: 6GB
  # Serve the API that deletes series, which an enforced WalkRetentionPolicy needs. Turn networkPolicy on with it.
  adminApi: false
  # Containers' CPU and memory from the kubelets, which a WalkAutoscaler reads for a real workload.
  cadvisor:
    # This takes a ClusterRole, so it is off with watchNamespaces.
    enabled: true
    scrapeInterval: 30s
    # Most kubelets sign their own certificate. Turn this on if the cluster's authority signs yours.
    verifyKubelet: false
  persistence:
    # Without a volume, the history that forecasts learn from ends with the pod.
    enabled: false
    size: 8Gi
    # Empty means the cluster's default.
    storageClass: ""
  resources:
    requests: {cpu: 50m, memory: 128Mi}
    limits: {memory: 1Gi}
  # Merged over the restricted defaults of the pod's security context.
  podSecurityContext: {runAsUser: 65534, runAsGroup: 65534, fsGroup: 65534}
  # These go to the pod as they are.
  podLabels: {}
  podAnnotations: {}
  nodeSelector: {}
  tolerations: []
  affinity: {}
  priorityClassName: ""

# For the Prometheus Operator: a PodMonitor for the nodes and clients, and one for the operator.
podMonitor:
  enabled: false
  # The labels that your Prometheus selects monitors by.
  labels: {}
  interval: 5s

grafana:
  # With it, a finished scenario's status links to its dashboard.
  url: ""
  dashboards:
    # Ship the dashboards as ConfigMaps, for Grafana's sidecar.
    enabled: true
    labels: {grafana_dashboard: "1"}
    annotations: {}
    # Empty means the release's namespace.
    namespace: ""

networkPolicy:
  # Admit only the operator to the bundled Prometheus, which has no login, and only scrapes to the operator.
  enabled: false
  # Others that may query the bundled Prometheus, such as Grafana, as NetworkPolicy peers.
  prometheusPeers: []

# Before an uninstall, give every raised HPA its own minReplicas back.
releaseFloorsOnUninstall: true
