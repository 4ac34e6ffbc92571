apiVersion: v1
kind: Pod
metadata:
  name: {{ include "ldapsync.fullname" . }}-check
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "ldapsync.podLabels" (dict "root" . "component" "check") | nindent 4 }}
  annotations:
    helm.sh/hook: test
    helm.sh/hook-delete-policy: before-hook-creation
    {{- with .Values.podAnnotations }}
    {{- toYaml . | nindent 4 }}
    {{- end }}
spec: {{- include "ldapsync.podSpec" (dict "root" . "args" (list "check")) | nindent 2 }}
