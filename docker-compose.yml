# Taktline on one machine. Run deploy/setup.sh once, then `docker compose up -d --wait`.
# docs/deployment.md has the rest.
name: taktline

x-container: &container
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging: {driver: local}  # rotates, which the default does not

x-taktline: &taktline
  <<: *container
  build: {context: ., dockerfile: deploy/Dockerfile}
  init: true
  read_only: true
  tmpfs: [/tmp]
  # The folder, not its files: they are replaced by rename, and taken up while the services run.
  volumes: ["./plant:/plant:ro"]

x-service: &service
  <<: *taktline
  environment:
    TAKTLINE_HOST: 0.0.0.0
    TAKTLINE_PORT: "8080"
    TAKTLINE_TOKENS: tokens.json
    TAKTLINE_KAFKA: kafka:19092
    TAKTLINE_KAFKA_PARTITIONS: "${PARTITIONS:-6}"
    TAKTLINE_KAFKA_REPLICAS: "1"  # there is one broker
    TAKTLINE_REDIS: redis://redis:6379
    TAKTLINE_REDIS_PASSWORD: ${REDIS_PASSWORD:?run deploy/setup.sh first}
  depends_on:
    kafka: {condition: service_healthy}
    redis: {condition: service_healthy}
  stop_grace_period: 30s
  healthcheck:
    test:
      - CMD
      - python
      - -c
      - |
        import http.client, sys
        server = http.client.HTTPConnection("127.0.0.1:8080")
        server.request("GET", "/readyz")
        sys.exit(server.getresponse().status != 200)
    interval: 10s
    timeout: 5s
    start_period: 60s

services:
  # Any of these five can have copies: `docker compose up -d --scale tracker=2`.
  gateway:
    <<: *service
    command: [sh, -c, exec taktline service gateway lines/*]
  tracker:
    <<: *service
    command: [sh, -c, exec taktline service tracker lines/*]
  rebalancer:
    <<: *service
    command: [sh, -c, exec taktline service rebalancer lines/*]
  spacing:
    <<: *service
    command: [sh, -c, exec taktline service spacing lines/*]
  terminals:
    <<: *service
    command: [sh, -c, exec taktline service terminals lines/*]

  # Copies cannot share a published port, so this is the one address of them all.
  proxy:
    <<: *container
    image: haproxy:3.2.24-alpine
    user: haproxy
    read_only: true
    command: [haproxy, -f, /usr/local/etc/haproxy/haproxy.cfg]
    volumes: ["./deploy/haproxy.cfg:/usr/local/etc/haproxy/haproxy.cfg:ro"]
    ports: ["${PUBLISH_ON:-127.0.0.1}:8080:8080"]
    depends_on: [gateway, terminals]
    healthcheck:
      test: [CMD, wget, -q, -Y, "off", -O, /dev/null, "http://127.0.0.1:8080/readyz"]
      interval: 10s
      timeout: 5s
      start_period: 90s

  kafka:
    <<: *container
    image: apache/kafka:4.1.1
    user: appuser
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_INTER_BROKER_LISTENER_NAME: SERVICES
      KAFKA_LISTENERS: SERVICES://:19092,HOST://:9092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: SERVICES://kafka:19092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: SERVICES:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      # A lone broker has no replica to fall back on, so it must write to disk before it answers.
      KAFKA_LOG_FLUSH_INTERVAL_MESSAGES: "1"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: "0"
      # A topic that a client made by accident would have the wrong number of partitions.
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
    volumes: ["kafka:/var/lib/kafka/data"]
    ports: ["127.0.0.1:9092:9092"]  # it asks for no login, so it stays on loopback
    stop_grace_period: 60s
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-broker-api-versions.sh, --bootstrap-server, "kafka:19092"]
      interval: 30s
      timeout: 20s
      start_period: 90s

  redis:
    <<: *container
    image: redis:8.2.8-alpine
    user: redis
    read_only: true
    command: >-
      redis-server --bind 0.0.0.0 --port 6379 --dir /data
      --appendonly yes --appendfsync always --save "" --maxmemory-policy noeviction
      --requirepass "${REDIS_PASSWORD:?run deploy/setup.sh first}"
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD}
    volumes: ["redis:/data"]
    healthcheck:
      test: [CMD-SHELL, redis-cli -p 6379 ping | grep -q PONG]
      interval: 10s
      timeout: 5s
      start_period: 30s

  prometheus:
    <<: *container
    image: prom/prometheus:v3.5.0
    user: nobody
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --storage.tsdb.retention.time=30d
      - --web.listen-address=0.0.0.0:9090
    secrets: [metrics-token]
    volumes: ["./deploy/prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]
    ports: ["127.0.0.1:9090:9090"]  # no login here either
    healthcheck:
      test: [CMD, wget, -q, -Y, "off", -O, /dev/null, "http://127.0.0.1:9090/-/ready"]
      interval: 10s
      timeout: 5s
      start_period: 60s

  grafana:
    <<: *container
    image: grafana/grafana:12.3.1
    user: "472"
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?run deploy/setup.sh first}
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/taktline.json
      # Shop floors are offline.
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      GF_ANALYTICS_CHECK_FOR_PLUGIN_UPDATES: "false"
      GF_NEWS_NEWS_FEED_ENABLED: "false"
      GF_PLUGINS_PREINSTALL_DISABLED: "true"
    volumes:
      - ./deploy/grafana/datasources.yml:/etc/grafana/provisioning/datasources/taktline.yml:ro
      - ./deploy/grafana/dashboards.yml:/etc/grafana/provisioning/dashboards/taktline.yml:ro
      - ./deploy/grafana/taktline.json:/etc/grafana/dashboards/taktline.json:ro
      - grafana:/var/lib/grafana
    ports: ["${PUBLISH_ON:-127.0.0.1}:3000:3000"]
    depends_on: [prometheus]
    healthcheck:
      test: [CMD, wget, -q, -Y, "off", -O, /dev/null, "http://127.0.0.1:3000/api/health"]
      interval: 10s
      timeout: 5s
      start_period: 60s

  simulator:
    <<: *taktline
    profiles: [simulator]
    command: >-
      taktline simulate lines/${SIMULATED_LINE:-cars.yaml} --url http://proxy:8080
      --endless --incidents 0.5 --speed ${SIMULATED_SPEED:-12}
    environment:
      TAKTLINE_TOKEN: ${SUPERVISOR_TOKEN:-}
    depends_on:
      proxy: {condition: service_healthy}
      tracker: {condition: service_healthy}
      rebalancer: {condition: service_healthy}

  # For single commands, such as `docker compose run --rm taktline token list`.
  taktline:
    <<: *taktline
    profiles: [commands]
    restart: "no"
    user: ${PLANT_OWNER:?run deploy/setup.sh first}
    entrypoint: [taktline]
    volumes: ["./plant:/plant"]

secrets:
  metrics-token: {environment: METRICS_TOKEN}

volumes:
  kafka:
  redis:
  prometheus:
  grafana:
