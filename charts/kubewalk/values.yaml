# One image runs the operator, the nodes and the clients. No image is published, so build it and push it to your registry.
image:
  # Give the full name with its registry, such as registry.example.com/kubewalk. CRI-O refuses a name without one.
  repository: kubewalk
  # If the tag is empty, the chart's appVersion is used.
  tag: ""
  # A digest such as sha256:…. If you set a digest, the tag is ignored.
  digest: ""
  pullPolicy: IfNotPresent
  # The names of image pull Secrets. Each Secret must also exist in every namespace that holds a topology.
  pullSecrets: []

crds:
  # Install the CRDs and upgrade them with the chart. Set this to false if you apply crds/ yourself, or if another
  # release of the chart already owns them.
  enabled: true
  # Keep the CRDs when the chart is uninstalled. Deleting the CRDs would delete every resource and every result.
  keep: true

# The namespaces that the operator watches. It gets a Role in each of them instead of a ClusterRole.
# If the list is empty, the operator watches the whole cluster.
watchNamespaces: []

# OpenShift assigns user and group IDs to pods, and refuses a pod that asks for other IDs. With true, the chart and the
# operator leave their default IDs out. With auto, the chart does so if the cluster has OpenShift's security API.
openShift: auto

# The hosts that a resource may make the operator call. An entry is a name (which may contain *), host:port, or a CIDR
# range. If the list is empty, every address is allowed except link-local addresses, cloud metadata services and the
# operator's own addresses. To allow no host, set [none.invalid]. The Prometheus that you set below needs no entry.
allowedHosts: []

# The hosts to which load may be sent, besides the Services of a topology's own namespace. The entries are written as in
# allowedHosts. Anyone who may write a WalkTopology can send any HTTP request to these hosts, at any rate.
allowedLoadHosts: []

# The namespaces whose WalkDatasources may sign requests with the operator's own AWS identity. Others need a Secret.
awsIdentityNamespaces: []

rbac:
  # Add KubeWalk's kinds to the built-in view and edit roles. This creates ClusterRoles, even with watchNamespaces.
  aggregate: true
  # More RBAC rules for the operator. For example, it needs `get` on a custom kind of workload to raise its HPA's floor.
  extraRules: []

operator:
  # One replica is the leader and does all the work. A second replica takes over when the leader fails.
  replicas: 1
  # The log level is debug, info, warn or error.
  logLevel: info
  # More flags for `kubewalk operator`.
  extraArgs: []
  # More environment variables, such as NODE_EXTRA_CA_CERTS, and volumes for the files that they refer to.
  extraEnv: []
  extraVolumes: []
  extraVolumeMounts: []
  # Annotations for the operator's ServiceAccount, such as eks.amazonaws.com/role-arn.
  serviceAccountAnnotations: {}
  resources:
    requests: {cpu: 100m, memory: 192Mi}
    limits: {memory: 768Mi}
  # These fields are added to the pod's security context, which by default meets the restricted Pod Security standard.
  podSecurityContext: {runAsUser: 1000, runAsGroup: 1000}
  # The following values are copied to the pod unchanged.
  podLabels: {}
  podAnnotations: {}
  nodeSelector: {}
  tolerations: []
  affinity: {}
  priorityClassName: ""
  # Create a PodDisruptionBudget, so that draining a machine evicts only one replica at a time.
  disruptionBudget: false

# The default datasource. The operator reads metrics from it when a resource names no WalkDatasource.
prometheus:
  # The URL of your own Prometheus. If you set it, the bundled Prometheus is not installed.
  url: ""
  # If that store holds several clusters, set the labels that select this one, such as {cluster: prod}.
  matchLabels: {}
  # Install a small Prometheus that scrapes KubeWalk's pods. If this is false and url is empty, runs still finish,
  # but their results have no figures for each node.
  enabled: true
  image:
    repository: docker.io/prom/prometheus
    tag: v3.13.0
    # A digest such as sha256:…. If you set a digest, the tag is ignored.
    digest: ""
    pullPolicy: IfNotPresent
  # How often KubeWalk's pods are scraped, in whole seconds. A run must last a few intervals to get figures for each node.
  scrapeInterval: 5s
  # How long Prometheus keeps samples. A forecast of a weekly pattern needs several weeks of history.
  retention: 35d
  # Above this size, Prometheus deletes its oldest data. Keep the size below persistence.size.
  retentionSize: 6GB
  # Serve the API that deletes series, which an enforced WalkRetentionPolicy needs. The API has no login, so set
  # networkPolicy.enabled too.
  adminApi: false
  # Scrape the CPU and memory use of containers from the kubelets. A WalkAutoscaler needs these series for a real workload.
  cadvisor:
    # Scraping the kubelets needs a ClusterRole, so it is always off when watchNamespaces is set.
    enabled: true
    scrapeInterval: 30s
    # Most kubelets have a self-signed certificate. Set this to true if the cluster's certificate authority signs yours.
    verifyKubelet: false
  persistence:
    # Keep the data on a persistent volume. Without a volume, the history that forecasts learn from is lost with the pod.
    enabled: false
    size: 8Gi
    # If the class is empty, the cluster's default storage class is used.
    storageClass: ""
  resources:
    requests: {cpu: 50m, memory: 128Mi}
    limits: {memory: 1Gi}
  # These fields are added to the pod's security context, which by default meets the restricted Pod Security standard.
  podSecurityContext: {runAsUser: 65534, runAsGroup: 65534, fsGroup: 65534}
  # The following values are copied to the pod unchanged.
  podLabels: {}
  podAnnotations: {}
  nodeSelector: {}
  tolerations: []
  affinity: {}
  priorityClassName: ""

# If you use the Prometheus Operator, these values create one PodMonitor for the nodes and clients, and one for the operator.
podMonitor:
  enabled: false
  # Set the labels by which your Prometheus selects its PodMonitors.
  labels: {}
  interval: 5s

grafana:
  # The URL of your Grafana. If you set it, the status of a finished scenario links to the dashboard of its run.
  url: ""
  dashboards:
    # Install the dashboards as ConfigMaps, which Grafana's dashboard sidecar loads.
    enabled: true
    labels: {grafana_dashboard: "1"}
    annotations: {}
    # If the namespace is empty, the ConfigMaps go into the release's namespace.
    namespace: ""

networkPolicy:
  # Create NetworkPolicies. Only the operator may then connect to the bundled Prometheus, which has no login, and the
  # operator accepts connections only on its metrics port.
  enabled: false
  # Other pods that may query the bundled Prometheus, such as Grafana. Write them as NetworkPolicy peers.
  prometheusPeers: []

# Before the chart is uninstalled, or a namespace is taken out of watchNamespaces, run a Job that restores the original
# minReplicas of every HPA that KubeWalk has raised there.
releaseFloorsOnUninstall: true
