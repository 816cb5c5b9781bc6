# One server:  SAYDIAL_API_KEY=... docker compose up
# Several:     SAYDIAL_API_KEY=... POSTGRES_PASSWORD=... docker compose --profile scaled up nginx

x-server: &server
  build: .
  restart: unless-stopped
  stop_grace_period: 40s # the 30 s that calls get to finish, and a margin

services:
  saydial:
    <<: *server
    environment:
      SAYDIAL_API_KEY: ${SAYDIAL_API_KEY:?set SAYDIAL_API_KEY to a long random text}
    ports:
      - 127.0.0.1:8000:8000
    volumes:
      - data:/data

  nginx:
    profiles: [scaled]
    image: nginx:1.28-alpine
    restart: unless-stopped
    depends_on:
      servers:
        condition: service_healthy
    ports:
      - 127.0.0.1:8080:8080
    volumes:
      - ./docker/nginx:/etc/nginx:ro

  servers:
    <<: *server
    profiles: [scaled]
    deploy:
      replicas: 2
    depends_on:
      postgres:
        condition: service_healthy
    environment:
      SAYDIAL_API_KEY: ${SAYDIAL_API_KEY:?set SAYDIAL_API_KEY to a long random text}
      SAYDIAL_DATABASE_URL: postgresql://saydial@postgres/saydial
      PGPASSWORD: ${POSTGRES_PASSWORD:-}

  postgres:
    profiles: [scaled]
    image: postgres:15-alpine
    restart: unless-stopped
    environment:
      POSTGRES_USER: saydial
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-} # it refuses to start without one
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, saydial]
      interval: 3s
      retries: 20
    volumes:
      - postgres:/var/lib/postgresql/data

volumes:
  data:
  postgres:
