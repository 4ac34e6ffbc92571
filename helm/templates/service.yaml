apiVersion: v1
kind: Service
metadata:
  name: {{ include "ldapsync.fullname" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "ldapsync.labels" . | nindent 4 }}
  {{- with .Values.service.annotations }}
  annotations: {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  # The metrics matter most during an outage, when no worker is ready.
  publishNotReadyAddresses: true
  selector: {{- include "ldapsync.workerLabels" . | nindent 4 }}
  ports:
    - name: http
      port: {{ .Values.service.port }}
      targetPort: http
