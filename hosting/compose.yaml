# Untried. In the repository's root, run `init` and `deploy`. Add to .env the AUTH_CONTRACT that was deployed, and a
# POSTGRES_PASSWORD of letters and digits. Then:
#   docker compose --env-file .env -f hosting/compose.yaml up --build
name: wallet-authenticator

services:
  relayer:
    build:
      context: ..
      dockerfile: hosting/Dockerfile
    env_file: ../.env
    environment:
      HOST: 0.0.0.0
      PORT: "3000"
      AUTH_DATABASE_URL: postgres://authenticator:${POSTGRES_PASSWORD:?}@database/authenticator
    ports:
      - 127.0.0.1:3000:3000
    depends_on:
      database:
        condition: service_healthy
    stop_grace_period: 30s
    restart: unless-stopped

  database:
    image: postgres:17
    environment:
      POSTGRES_USER: authenticator
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: pg_isready -h 127.0.0.1 -U authenticator
      interval: 2s
      retries: 30
    restart: unless-stopped

volumes:
  database:
