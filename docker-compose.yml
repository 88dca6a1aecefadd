name: drayline

x-service: &service
  build:
    context: .
    dockerfile: deploy/Dockerfile
  environment: &backends
    DRAYLINE_KAFKA: kafka:19092
    DRAYLINE_REDIS: redis://redis:6379
  depends_on:
    kafka:
      condition: service_healthy
    redis:
      condition: service_healthy
  init: true
  stop_grace_period: 30s
  restart: unless-stopped

x-worker: &worker
  <<: *service
  healthcheck:
    test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://127.0.0.1:9100/healthz')"]
    interval: 15s
    timeout: 15s
    start_period: 2m

services:
  kafka:
    image: apache/kafka:4.1.0
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@kafka:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_LISTENERS: INSIDE://:19092,OUTSIDE://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: INSIDE://kafka:19092,OUTSIDE://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INSIDE:PLAINTEXT,OUTSIDE:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: "0"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
    ports:
      - 127.0.0.1:9092:9092
    volumes:
      - kafka:/var/lib/kafka/data
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-topics.sh, --bootstrap-server, "kafka:19092", --list]
      interval: 10s
      retries: 12
    restart: unless-stopped

  redis:
    image: redis:7.4
    command: [redis-server, --appendonly, "yes"]
    volumes:
      - redis:/data
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s
      retries: 12
    restart: unless-stopped

  state:
    <<: *worker
    command: [run, state]

  planner:
    <<: *worker
    command: [run, planner]
    environment:
      <<: *backends
      DRAYLINE_POLICY: ${DRAYLINE_POLICY:-}
      DRAYLINE_OSRM: ${DRAYLINE_OSRM:-}
      DRAYLINE_LEARN_STOP_TIMES: ${DRAYLINE_LEARN_STOP_TIMES:-}
      DRAYLINE_LEARN_SPEEDS: ${DRAYLINE_LEARN_SPEEDS:-}

  policy:
    <<: *worker
    command: [run, policy]

  region:
    <<: *worker
    command: [run, region]

  partners:
    <<: *worker
    command: [run, partners]
    # To exchange EDI files through a folder:
    # environment:
    #   <<: *backends
    #   DRAYLINE_EDI_FOLDER: /home/drayline/edi
    # volumes:
    #   - ./edi:/home/drayline/edi

  gateway:
    <<: *service
    # Open inside its container only: the port is published on the host's loopback.
    command: [run, gateway, --host, 0.0.0.0, --port, "8080"]
    environment:
      <<: *backends
      DRAYLINE_DISPATCHER_TOKEN: ${DRAYLINE_DISPATCHER_TOKEN:?set it to a secret of 16 characters or more}
      DRAYLINE_SAMSARA_SECRET: ${DRAYLINE_SAMSARA_SECRET:-}
      DRAYLINE_ACCESS: ${DRAYLINE_ACCESS:-}
      DRAYLINE_GEOCODER: ${DRAYLINE_GEOCODER:-}
      DRAYLINE_TILES: ${DRAYLINE_TILES:-}
      DRAYLINE_TILES_CREDIT: ${DRAYLINE_TILES_CREDIT:-}
    ports:
      - 127.0.0.1:8080:8080
    # So that DRAYLINE_ACCESS=access/access.json names one file, here and in the container.
    volumes:
      - ./access:/home/drayline/access:ro

volumes:
  kafka:
  redis:
