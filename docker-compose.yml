# Set CHOICEWAVE_SECRET_KEY, POSTGRES_PASSWORD and CHOICEWAVE_URL in .env first: see docs/deployment.md.
name: choicewave

x-choicewave: &choicewave
  build: .
  init: true
  restart: unless-stopped
  environment:
    CHOICEWAVE_SECRET_KEY: ${CHOICEWAVE_SECRET_KEY:?set it to a long random text in .env}
    CHOICEWAVE_URL: ${CHOICEWAVE_URL:?set it to the public address in .env}
    DATABASE_URL: postgres://choicewave:${POSTGRES_PASSWORD:?set it to random letters and digits in .env}@postgres:5432/choicewave
    REDIS_URL: redis://redis:6379/0
  depends_on:
    migrate: {condition: service_completed_successfully}
    redis: {condition: service_healthy}

services:
  migrate:
    <<: *choicewave
    command: [choicewave, migrate, --noinput]
    restart: "no"
    depends_on:
      postgres: {condition: service_healthy}

  web:
    <<: *choicewave
    command: [choicewave, web, --host, 0.0.0.0, --port, "8000", --processes, "2"]
    ports: ["127.0.0.1:8000:8000"]

  worker:
    <<: *choicewave
    command: [choicewave, worker, --queue, long]
    volumes: [kernels:/home/choicewave/cache]

  quick-worker:
    <<: *choicewave
    command: [choicewave, worker, --queue, short]
    volumes: [kernels:/home/choicewave/cache]

  scheduler:
    <<: *choicewave
    command: [choicewave, scheduler]

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: choicewave
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it to random letters and digits in .env}
    volumes: [postgres:/var/lib/postgresql/data]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, choicewave]
      interval: 5s
      retries: 12

  # Holds nothing that matters: jobs live in PostgreSQL.
  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --save, ""]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s
      retries: 12

volumes:
  postgres:
  kernels:
