{{- $operator := .Values.operator }}
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "kubewalk.metadata" (list . "operator") | nindent 2 }}
spec:
  replicas: {{ $operator.replicas }}
  revisionHistoryLimit: 3
  selector:
    matchLabels:
      {{- include "kubewalk.selector" (list . "operator") | nindent 6 }}
  template:
    metadata:
      labels:
        {{- merge (include "kubewalk.labels" (list . "operator") | fromYaml) $operator.podLabels | toYaml | nindent 8 }}
      {{- with $operator.podAnnotations }}
      annotations:
        {{- toYaml . | nindent 8 }}
      {{- end }}
    spec:
      serviceAccountName: {{ include "kubewalk.name" . }}
      {{- include "kubewalk.pod" (list . $operator) | nindent 6 }}
      containers:
        - name: operator
          {{- include "kubewalk.container" (list . .Values.image) | nindent 10 }}
          args:
            - operator
            - --namespace={{ .Release.Namespace }}
            - --image={{ include "kubewalk.image" (list . .Values.image) }}
            - --image-pull-policy={{ .Values.image.pullPolicy }}
            - --log-level={{ $operator.logLevel }}
            {{- if include "kubewalk.onOpenShift" . }}
            - --no-fs-group
            {{- end }}
            {{- range .Values.image.pullSecrets }}
            - --image-pull-secret={{ . }}
            {{- end }}
            {{- range .Values.watchNamespaces }}
            - --watch-namespace={{ . }}
            {{- end }}
            {{- range .Values.allowedHosts }}
            - {{ printf "--allow-host=%s" . | quote }}
            {{- end }}
            {{- range .Values.allowedLoadHosts }}
            - {{ printf "--allow-load-host=%s" . | quote }}
            {{- end }}
            {{- with include "kubewalk.prometheusUrl" . }}
            - {{ printf "--prometheus-url=%s" . | quote }}
            {{- end }}
            {{- range $name, $value := .Values.prometheus.matchLabels }}
            - {{ printf "--prometheus-match-label=%s=%s" $name $value | quote }}
            {{- end }}
            {{- range .Values.awsIdentityNamespaces }}
            - {{ printf "--aws-identity-namespace=%s" . | quote }}
            {{- end }}
            {{- with .Values.grafana.url }}
            - {{ printf "--grafana-url=%s" . | quote }}
            {{- end }}
            {{- range $operator.extraArgs }}
            - {{ quote . }}
            {{- end }}
          {{- with $operator.extraEnv }}
          env:
            {{- toYaml . | nindent 12 }}
          {{- end }}
          ports:
            - {name: metrics, containerPort: 9090}
          startupProbe:
            httpGet: {path: /healthz, port: metrics}
            periodSeconds: 1
            timeoutSeconds: 5
            failureThreshold: 180
          readinessProbe:
            httpGet: {path: /readyz, port: metrics}
            periodSeconds: 5
            timeoutSeconds: 5
          livenessProbe:
            httpGet: {path: /healthz, port: metrics}
            periodSeconds: 20
            timeoutSeconds: 10
          resources:
            {{- toYaml $operator.resources | nindent 12 }}
          {{- with $operator.extraVolumeMounts }}
          volumeMounts:
            {{- toYaml . | nindent 12 }}
          {{- end }}
      {{- with $operator.extraVolumes }}
      volumes:
        {{- toYaml . | nindent 8 }}
      {{- end }}
