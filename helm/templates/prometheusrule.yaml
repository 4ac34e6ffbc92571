{{- if .Values.prometheusRule.enabled }}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: {{ include "ldapsync.fullname" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "ldapsync.labels" . | nindent 4 }}
    {{- with .Values.prometheusRule.labels }}
    {{- toYaml . | nindent 4 }}
    {{- end }}
{{- /* The rules are narrowed to this release, so that two releases do not raise each other's alerts. */}}
{{- $selector := printf "namespace=%q, job=%q" .Release.Namespace (include "ldapsync.fullname" .) }}
{{- $rules := .Files.Get "files/alerts.yaml" | replace "job=~\".*ldapsync.*\"" $selector }}
spec: {{- $rules | replace "docs/runbook.md" .Values.prometheusRule.runbookUrl | fromYaml | toYaml | nindent 2 }}
{{- end }}
