# export POSTGRES_PASSWORD=$(openssl rand -hex 24) DEWITT_API_KEY=$(openssl rand -hex 32)
# docker compose up --build --scale worker=4
name: dewitt

x-dewitt: &dewitt
  build: .
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  depends_on:
    database:
      condition: service_healthy

x-database: &database
  DEWITT_DATABASE_URL: postgres://dewitt@database:5432/dewitt
  PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}

services:
  database:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: dewitt
      POSTGRES_DB: dewitt
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, dewitt]
      interval: 5s
      retries: 12

  api:
    <<: *dewitt
    command: [serve, --no-worker]
    environment:
      <<: *database
      DEWITT_API_KEY: ${DEWITT_API_KEY:?set DEWITT_API_KEY}
    ports:
      - 127.0.0.1:8080:8080

  worker:
    <<: *dewitt
    command: [worker]
    environment: *database
    # A worker has no port to probe. It reconnects by itself, and a dead one's lease expires.
    healthcheck:
      disable: true

volumes:
  database:
