# nginx in front of two replicas, with two workers, on PostgreSQL and Redis. It does not start until these are set, for example in .env:
#   POSTGRES_PASSWORD, REDIS_PASSWORD (letters and digits: they go into URLs) and OBLIGOR_BOOTSTRAP_KEY.

x-obligor: &obligor
  image: obligor
  build: .
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  environment:
    OBLIGOR_DATABASE_URL: postgresql://obligor:${POSTGRES_PASSWORD:?set a password}@postgres/obligor
    OBLIGOR_REDIS_URL: redis://:${REDIS_PASSWORD:?set a password}@redis/0
    OBLIGOR_BROKER_URL: redis://:${REDIS_PASSWORD:?set a password}@redis/1
    OBLIGOR_BOOTSTRAP_KEY: ${OBLIGOR_BOOTSTRAP_KEY:?set a first API key of at least 16 characters}

x-replica: &replica
  <<: *obligor
  restart: unless-stopped
  stop_grace_period: 70s
  depends_on:
    migrate: {condition: service_completed_successfully}
    redis: {condition: service_started}

services:
  nginx:
    image: nginx:1.28-alpine
    restart: unless-stopped
    ports: ["${OBLIGOR_PUBLISH:-127.0.0.1:8000}:8080"]
    volumes: ["./deploy/nginx.conf:/etc/nginx/nginx.conf:ro"]
    depends_on:
      api-1: {condition: service_healthy}
      api-2: {condition: service_healthy}

  api-1: *replica
  api-2: *replica

  worker:
    <<: *replica
    command: [worker]
    healthcheck: {disable: true}
    deploy: {replicas: 2}

  migrate:
    <<: *obligor
    command: [migrate]
    healthcheck: {disable: true}
    depends_on:
      postgres: {condition: service_healthy}

  postgres:
    image: postgres:16-alpine
    restart: unless-stopped
    environment:
      POSTGRES_USER: obligor
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set a password}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP: while it initialises, the server answers on its socket alone.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, obligor]
      interval: 2s
      retries: 30

  redis:
    image: redis:7-alpine
    restart: unless-stopped
    # Only cached values expire, so only they are evicted. Jobs live in PostgreSQL, so nothing needs saving.
    command: [redis-server, --requirepass, "${REDIS_PASSWORD:?set a password}", --save, "",
              --maxmemory, 512mb, --maxmemory-policy, volatile-lru]

volumes:
  postgres:
