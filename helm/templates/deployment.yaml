apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ include "ldapsync.fullname" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "ldapsync.labels" . | nindent 4 }}
spec:
  {{- if not .Values.keda.enabled }}
  replicas: {{ .Values.replicaCount }}
  {{- end }}
  # A worker with a wrong configuration never gets ready, and so replaces none that works.
  strategy:
    type: RollingUpdate
    rollingUpdate:
      maxUnavailable: 0
      maxSurge: 1
  minReadySeconds: 10
  selector:
    matchLabels: {{- include "ldapsync.workerLabels" . | nindent 6 }}
  template:
    metadata:
      labels: {{- include "ldapsync.podLabels" (dict "root" . "component" "worker") | nindent 8 }}
      annotations:
        checksum/config: {{ include "ldapsync.config" . | sha256sum | quote }}
        {{- with .Values.podAnnotations }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
    spec:
      {{- include "ldapsync.podSpec" (dict "root" . "args" (list "run") "worker" true) | nindent 6 }}
      topologySpreadConstraints:
        {{- with .Values.topologySpreadConstraints }}
        {{- toYaml . | nindent 8 }}
        {{- else }}
        {{- range list "kubernetes.io/hostname" "topology.kubernetes.io/zone" }}
        - topologyKey: {{ . }}
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {{- include "ldapsync.workerLabels" $ | nindent 14 }}
        {{- end }}
        {{- end }}
