image:
  {
    repository: registry.example.com/ldapsync,
    digest: "sha256:0000000000000000000000000000000000000000000000000000000000000000",
  }
imagePullSecrets: [{ name: registry }]
config:
  name: hr
  kafka: { brokers: ["a:9093", "b:9093"], tls: true }
  guard: { maxRemovals: 1000000 }
  sources: [{ topic: hr.people }, { topic: hr.contractors }]
existingSecrets: [ldap, kafka.user]
caBundle: { configMap: company-ca, key: bundle.pem }
env: [{ name: TZ, value: UTC }]
envFrom: [{ secretRef: { name: passwords } }]
extraVolumes: [{ name: token, emptyDir: {} }]
extraVolumeMounts: [{ name: token, mountPath: /token }]
podAnnotations: { team: identity }
podLabels: { team: identity }
priorityClassName: high
nodeSelector: { kubernetes.io/os: linux }
tolerations: [{ key: dedicated, operator: Exists }]
keda: { enabled: true, authenticationRef: { name: kafka }, metadata: { tls: enable } }
serviceMonitor: { enabled: true, labels: { release: prometheus } }
prometheusRule: { enabled: true, runbookUrl: "https://wiki.example.com/runbook" }
networkPolicy:
  enabled: true
  metricsFrom: [{ namespaceSelector: { matchLabels: { kubernetes.io/metadata.name: monitoring } } }]
replay: { enabled: true, args: [--reason, schema-violation] }
reconcile: { enabled: true, apply: true }
