apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "ldapsync.fullname" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "ldapsync.labels" . | nindent 4 }}
data:
  ldapsync.yaml: |
    {{- include "ldapsync.config" . | nindent 4 }}
