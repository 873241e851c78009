# Set STATION_DOMAIN and POSTGRES_PASSWORD (letters and digits) in a .env file beside this one.
name: salmon-station

x-station: &station
  build: { context: .., dockerfile: deploy/Dockerfile }
  restart: unless-stopped
  environment:
    STATION_DB: postgresql://station:${POSTGRES_PASSWORD:?}@database/station
    STATION_BACKUPS: /data/backups
    STATION_RECORDINGS: /data/recordings
    STATION_WORKERS: "2"
    # Only the proxy can reach the service, so its X-Forwarded headers are to be believed.
    FORWARDED_ALLOW_IPS: "*"
  volumes: [station:/data]
  depends_on:
    database: { condition: service_healthy }

services:
  station: *station

  backup:
    <<: *station
    command: [sh, -c, "while :; do station db backup --keep 56; sleep 21600; done"]
    healthcheck: { disable: true }

  database:
    image: postgres:15-bookworm
    restart: unless-stopped
    environment:
      POSTGRES_USER: station
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes: [database:/var/lib/postgresql/data]
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=station]
      interval: 5s
      retries: 30

  proxy:
    image: caddy:2
    restart: unless-stopped
    environment:
      STATION_DOMAIN: ${STATION_DOMAIN:?}
    ports: ["80:80", "443:443"]
    volumes: [./Caddyfile:/etc/caddy/Caddyfile:ro, certificates:/data]

volumes: { station: {}, database: {}, certificates: {} }
