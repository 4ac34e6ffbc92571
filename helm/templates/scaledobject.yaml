{{- if .Values.keda.enabled }}
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: {{ include "ldapsync.fullname" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "ldapsync.labels" . | nindent 4 }}
{{- $config := include "ldapsync.config" . | fromYaml }}
{{- $keda := .Values.keda }}
spec:
  scaleTargetRef:
    name: {{ include "ldapsync.fullname" . }}
  minReplicaCount: {{ $keda.minReplicas }}
  maxReplicaCount: {{ $keda.maxReplicas }}
  triggers:
    {{- range $config.sources }}
    {{- $own := dict "topic" .topic "consumerGroup" (printf "ldapsync-%s" $config.name) "offsetResetPolicy" "earliest" }}
    {{- $_ := set $own "bootstrapServers" (join "," $config.kafka.brokers | nospace) }}
    {{- $_ := set $own "lagThreshold" (int $keda.lagThreshold | toString) }}
    {{- $metadata := merge (deepCopy $keda.metadata) $own }}
    {{- if contains "${" (toJson $metadata) }}
    {{- fail "KEDA does not expand ${...}. Write config.name, the brokers and the topics out, or set keda.metadata." }}
    {{- end }}
    - type: kafka
      metadata: {{- toYaml $metadata | nindent 8 }}
      {{- with $keda.authenticationRef }}
      authenticationRef: {{- toYaml . | nindent 8 }}
      {{- end }}
    {{- end }}
{{- end }}
