# The demo's configuration, with its own Kafka, Redis and OpenLDAP. Not for production. In this folder:
#
#   docker compose up --build --detach
#   docker compose exec worker ldapsync send /etc/ldapsync/hires.jsonl
#   docker compose exec openldap ldapsearch -x -LLL -b ou=people,dc=example,dc=com
name: ldapsync

services:
  worker:
    build: ..
    environment:
      KAFKA_BROKERS: kafka:9092
      REDIS_URL: redis://redis:6379
      LDAP_URL: ldap://openldap
      LDAP_PASSWORD: secret
      LDAP_ALLOW_PLAINTEXT: "true"
    volumes: ["./demo:/etc/ldapsync:ro"]
    ports: ["127.0.0.1:9464:9464"]
    read_only: true
    cap_drop: [ALL]
    stop_grace_period: 30s
    # It waits for Redis and the directory by itself.
    depends_on:
      topic: { condition: service_completed_successfully }

  kafka:
    image: &kafka docker.io/apache/kafka:4.1.0
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: PLAINTEXT://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://kafka:9092
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: CONTROLLER:PLAINTEXT,PLAINTEXT:PLAINTEXT
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: 0
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-topics.sh, --bootstrap-server, "kafka:9092", --list]
      interval: 10s
      retries: 12

  topic:
    image: *kafka
    command: /opt/kafka/bin/kafka-topics.sh --bootstrap-server kafka:9092 --create --if-not-exists --topic hr.people --partitions 3
    depends_on:
      kafka: { condition: service_healthy }

  redis:
    image: docker.io/library/redis:7
    command: redis-server --appendonly yes --maxmemory-policy noeviction

  openldap:
    build: { context: compose, dockerfile: openldap.Dockerfile }
    # slapd sets memory aside for every file that it may open.
    ulimits: { nofile: 4096 }
    ports: ["127.0.0.1:1389:389"]
