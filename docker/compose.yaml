# docs/installing.md says how to use this.
name: munidesk

# Docker's default log is never rotated, and shares the database's disk.
x-logging: &logging
  driver: local
  options: {max-size: 10m, max-file: "4"}

x-image: &image
  image: munidesk
  pull_policy: never
  # As process 1, a frozen gateway could not be killed by its own timer.
  init: true
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped
  logging: *logging

x-desk: &desk
  <<: *image
  env_file: .env
  environment:
    DATABASE_URL: postgresql://munidesk:${POSTGRES_PASSWORD:?set it in docker/.env}@postgres/munidesk
    REDIS_URL: redis://:${REDIS_PASSWORD:?set it in docker/.env}@redis:6379/0
    MUNIDESK_SECRET_KEY: ${MUNIDESK_SECRET_KEY:?set it in docker/.env}
    MUNIDESK_VENUES: /etc/munidesk/venues.toml
  volumes:
    - desk:/var/lib/munidesk
    - ./config:/etc/munidesk:ro
  tmpfs: [/tmp]
  depends_on:
    migrate: {condition: service_completed_successfully}
    # Started, but not waited for: trading goes on without it.
    redis: {condition: service_started, required: false}

x-often: &often
  interval: 30s
  timeout: 10s
  start_period: 30s
  start_interval: 2s

x-gateway: &gateway
  <<: *desk
  command: [gateway]
  network_mode: service:fix
  healthcheck:
    <<: *often
    test: [CMD, munidesk, doctor, --part, gateway, --here]

services:
  web:
    <<: *desk
    command: [web, --host, 0.0.0.0, --port, "8000", --published, "${WEB_ADDRESS:-127.0.0.1:8000}"]
    ports: ["${WEB_ADDRESS:-127.0.0.1:8000}:8000"]
    healthcheck:
      <<: *often
      test: [CMD, python, -c, "from urllib.request import urlopen; urlopen('http://127.0.0.1:8000/readyz')"]

  gateway: *gateway

  standby: *gateway

  # Only holds the network that both gateways share, so that a venue has one address whichever is in charge.
  fix:
    <<: *image
    entrypoint: [sleep, infinity]
    ports: ["${FIX_ADDRESS:-127.0.0.1:9878}:9878"]

  timers:
    <<: *desk
    command: [timers]
    healthcheck:
      <<: *often
      test: [CMD, munidesk, doctor, --part, timers, --here]

  worker:
    <<: *desk
    command: [worker]
    healthcheck:
      <<: *often
      test: [CMD, munidesk, doctor, --part, worker, --strict]

  migrate:
    <<: *desk
    build: {context: .., dockerfile: docker/Dockerfile}
    command: [migrate, --no-input]
    restart: "no"
    depends_on:
      postgres: {condition: service_healthy}

  postgres:
    image: postgres:17
    restart: unless-stopped
    logging: *logging
    shm_size: 256mb
    environment:
      POSTGRES_USER: munidesk
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in docker/.env}
      POSTGRES_INITDB_ARGS: --data-checksums --locale-provider=builtin --builtin-locale=C.UTF-8
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      <<: *often
      # Over TCP: while it first sets itself up, it answers on its socket alone.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, munidesk]

  redis:
    image: redis:8
    restart: unless-stopped
    logging: *logging
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:?set it in docker/.env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in docker/.env}
    healthcheck:
      <<: *often
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]

volumes:
  desk:
  postgres:
