apiVersion: v2
name: ldapsync
description: Keeps an LDAP directory in step with identity events on Kafka
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: ">=1.27.0-0"
keywords: [ldap, kafka, provisioning, identity]
