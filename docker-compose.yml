# The station on PostgreSQL. docs/station.md says how to make its first token and key.
# It serves TLS; `docker compose logs station` shows its certificate's fingerprint.
services:
  station:
    build: .
    init: true
    restart: unless-stopped
    environment:
      CAROM_DB: postgresql://carom@database/carom
      # Apart from the URL, where some characters would have to be escaped.
      PGPASSWORD: ${CAROM_DB_PASSWORD:?choose a password for the database}
    ports:
      - "8000:8000"
      - "5770:5770"
    volumes:
      - data:/data
    depends_on:
      database:
        condition: service_healthy

  database:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: carom
      POSTGRES_DB: carom
      POSTGRES_PASSWORD: ${CAROM_DB_PASSWORD:?choose a password for the database}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, because the server that sets a new database up listens only on its socket.
      test: ["CMD", "pg_isready", "-h", "127.0.0.1", "-U", "carom"]
      interval: 2s
      retries: 30

volumes:
  data:
  database:
