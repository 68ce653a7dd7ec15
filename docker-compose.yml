# docs/deployment.md has the three commands that set the passwords, make a key and start this.
name: superenum

x-superenum: &superenum
  build: .
  restart: unless-stopped
  environment:
    SUPERENUM_DATABASE_URL: postgresql://superenum:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/superenum
    SUPERENUM_BROKER_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0
  depends_on:
    postgres:
      condition: service_healthy
    redis:
      condition: service_healthy

services:
  api:
    <<: *superenum
    command: [api]
    ports:
      - ${API_ADDRESS:-127.0.0.1:8000}:8000

  # One core each: docker compose up --detach --scale worker=16
  worker:
    <<: *superenum
    command: [worker, --workers, "1"]
    deploy:
      replicas: 2
    # The image's check asks the API, whose /healthz counts the workers.
    healthcheck:
      disable: true

  postgres:
    image: postgres:15
    restart: unless-stopped
    command: [postgres, -c, max_connections=300, -c, max_wal_size=4GB]
    environment:
      POSTGRES_USER: superenum
      POSTGRES_DB: superenum
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, superenum]
      interval: 2s
      retries: 60

  # It only wakes workers and waiting clients, so it saves nothing.
  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:?set it in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 2s
      retries: 60

volumes:
  database:
