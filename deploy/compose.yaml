# A whole control room on one machine, around a synthetic yard. Its ports are open on loopback only.
#   BOARD_TOKEN=choose-one docker compose -f deploy/compose.yaml up --build
# Each start simulates a new yard. `down --volumes` forgets the old ones.
name: yardd

x-yardd: &yardd
  image: yardd
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  yardd:
    <<: *yardd
    build: {context: .., dockerfile: deploy/Dockerfile}
    pull_policy: build
    # A real yard leaves out `--clock events`, and the simulator.
    command: [run, --kafka, "kafka:9092", --mqtt, "mqtt://mosquitto:1883", --clock, events]
    environment:
      YARDD_HTTP__TOKEN_FILE: /run/secrets/token
    secrets: [token]
    ports: ["127.0.0.1:8470:8470"]
    volumes: ["yardd:/var/lib/yardd"]
    restart: unless-stopped

  simulator:
    <<: *yardd
    pull_policy: never
    command: [simulate, --mqtt, "mqtt://mosquitto:1883", --speed, "120"]
    environment:
      YARDD_HTTP__ADDRESS: 127.0.0.1:8470
    healthcheck: {disable: true}
    depends_on:
      yardd: {condition: service_healthy}

  kafka:
    image: apache/kafka:4.1.1
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: PLAINTEXT://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://kafka:9092
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@kafka:9093
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
    volumes: ["kafka:/var/lib/kafka/data"]
    restart: unless-stopped

  mosquitto:
    image: eclipse-mosquitto:2.0
    ports: ["127.0.0.1:1883:1883"]
    volumes: ["./mosquitto.conf:/mosquitto/config/mosquitto.conf:ro", "mosquitto:/mosquitto/data"]
    restart: unless-stopped

  prometheus:
    image: prom/prometheus:v3.5.0
    secrets: [token]
    ports: ["127.0.0.1:9090:9090"]
    volumes: ["./prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]
    restart: unless-stopped

  grafana:
    image: grafana/grafana:12.1.1
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_SECURITY_ADMIN_PASSWORD__FILE: /run/secrets/token
    secrets: [token]
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
    restart: unless-stopped

secrets:
  token: {environment: BOARD_TOKEN}

volumes: {yardd: {}, kafka: {}, mosquitto: {}, prometheus: {}}
