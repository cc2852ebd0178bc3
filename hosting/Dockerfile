# Untried. From the repository's root: docker build -f hosting/Dockerfile -t wallet-authenticator .
FROM node:22-slim AS build
WORKDIR /app
COPY . .
RUN npm run build && npm ci --omit=dev --omit=optional --ignore-scripts

FROM node:22-slim
COPY --from=build /app/node_modules /app/node_modules
COPY --from=build /app/dist /app/dist
RUN install -d -o node /data
USER node
WORKDIR /data
ENV HOST=0.0.0.0
EXPOSE 3000
ENTRYPOINT ["node", "/app/dist/cli.js"]
CMD ["serve"]
