import { createAuth } from "wallet-authenticator-sdk/next";

export const { handlers, getUser } = createAuth({
  relayerUrl: process.env.RELAYER_URL ?? "http://localhost:3000",
  origin: process.env.APP_ORIGIN ?? "http://localhost:3001",
  proxySecret: process.env.AUTH_PROXY_SECRET,
});
