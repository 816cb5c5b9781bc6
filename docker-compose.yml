# One server:  SAYDIAL_API_KEY=... docker compose up
# Several:     SAYDIAL_API_KEY=... POSTGRES_PASSWORD=... docker compose --profile scaled up nginx
# MRCPv2:      SAYDIAL_API_KEY=... SAYDIAL_SIP_PUBLIC_HOST=... SAYDIAL_SIP_ALLOW=... \
#              docker compose --profile mrcp up mrcp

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

  mrcp:
    <<: *server
    profiles: [mrcp]
    environment:
      SAYDIAL_API_KEY: ${SAYDIAL_API_KEY:?set SAYDIAL_API_KEY to a long random text}
      SAYDIAL_SIP_PORT: 8060
      SAYDIAL_RTP_PORTS: 20000-20199
      SAYDIAL_SIP_PUBLIC_HOST: ${SAYDIAL_SIP_PUBLIC_HOST:-127.0.0.1}
      SAYDIAL_SIP_ALLOW: ${SAYDIAL_SIP_ALLOW:-}
      SAYDIAL_GRAMMAR_URLS: ${SAYDIAL_GRAMMAR_URLS:-}
    ports:
      - 127.0.0.1:8000:8000
      - ${SAYDIAL_SIP_PUBLIC_HOST:-127.0.0.1}:8060:8060/udp
      - ${SAYDIAL_SIP_PUBLIC_HOST:-127.0.0.1}:8060:8060/tcp
      - ${SAYDIAL_SIP_PUBLIC_HOST:-127.0.0.1}:1544:1544/tcp
      - ${SAYDIAL_SIP_PUBLIC_HOST:-127.0.0.1}:20000-20199:20000-20199/udp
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
