# From the repository's root: docker build -f hosting/Dockerfile -t wallet-authenticator .
# The tests run these steps in a clean folder, but not under Docker.
FROM node:22-slim AS build
WORKDIR /app
COPY . .
RUN npm ci --ignore-scripts --no-audit && npm run build
# Keep what the relayer needs, and the clients for AUTH_KMS_KEY, all at their locked versions.
RUN npm pkg delete devDependencies optionalDependencies peerDependencies peerDependenciesMeta \
  && npm pkg set "dependencies.@aws-sdk/client-kms=*" "dependencies.@google-cloud/kms=*" \
  && npm prune --offline --ignore-scripts --no-audit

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
