import type { NextConfig } from "next";

export default {
  // RainbowKit imports this, and on the server it imports optional packages that are not installed.
  serverExternalPackages: ["@base-org/account"],
  // The clone around this folder has a lockfile too.
  turbopack: { root: __dirname },
  // Otherwise Next.js asks the registry for upgrades, and writes files of its own here.
  experimental: { agentUpgrade: false },
  agentRules: false,
} satisfies NextConfig;
