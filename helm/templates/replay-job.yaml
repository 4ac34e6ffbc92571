{{- if .Values.replay.enabled }}
apiVersion: batch/v1
kind: Job
metadata:
  name: {{ include "ldapsync.fullname" . }}-replay-{{ .Release.Revision }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "ldapsync.labels" . | nindent 4 }}
spec:
  {{- $args := concat (list "dlq" "replay") .Values.replay.args }}
  {{- include "ldapsync.jobSpec" (dict "root" . "component" "replay" "args" $args) | nindent 2 }}
{{- end }}
