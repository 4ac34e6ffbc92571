{{- if .Values.reconcile.enabled }}
apiVersion: batch/v1
kind: CronJob
metadata:
  name: {{ include "ldapsync.fullname" . }}-reconcile
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "ldapsync.labels" . | nindent 4 }}
spec:
  schedule: {{ quote .Values.reconcile.schedule }}
  timeZone: {{ quote .Values.reconcile.timeZone }}
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      {{- $args := .Values.reconcile.apply | ternary (list "reconcile" "--apply") (list "reconcile") }}
      {{- include "ldapsync.jobSpec" (dict "root" . "component" "reconcile" "args" $args) | nindent 6 }}
{{- end }}
