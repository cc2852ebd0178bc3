import { randomBytes } from "node:crypto";
import { existsSync, writeFileSync } from "node:fs";
import type { Command } from "commander";
import { Wallet } from "ethers";
import { LATEST_CONTRACT_VERSION } from "../../chain/contracts/artifacts";
import { baseUrl } from "../../settings/parsers";
import { addCommand, type CommonOptions, EXIT, parsedBy } from "../command";
import { DOTENV } from "../environment";
import { checkNodes, FUNDED_SIGN_INS } from "../init/funding";
import { type Choices, completeChoices, PARSERS } from "../init/questions";
import { print } from "../output";

interface Options extends CommonOptions, Partial<Omit<Choices, "rpcUrl">> {
  rpcUrl?: string;
  publicUrl?: string;
}

export function addInit(program: Command): void {
  addCommand(program, {
    name: "init",
    summary: "write a .env for a chain, with a new secret, metrics token and key",
    examples: [
      "init",
      "init --chain sepolia --rpc-url https://sepolia.example.com --origin https://app.example.com",
      "init --chain none --origin https://app.example.com",
    ],
  })
    .option("--chain <name-or-id>", "such as base or 8453; none signs in without a chain", parsedBy(PARSERS.chain))
    .option("--rpc-url <url>", "a node of that chain, or several by comma")
    .option("--origin <origin>", "your app's origin, or several by comma", parsedBy(PARSERS.origin))
    .option("--public-url <url>", "where browsers will reach the relayer", parsedBy(baseUrl))
    .action(init);
}

async function init(options: Options, command: Command): Promise<void> {
  const misused = (message: string): never => command.error(`error: ${message}`, { exitCode: EXIT.usage });
  const path = options.settings ?? DOTENV;
  if (existsSync(path))
    throw new Error(`${path} exists, and init overwrites nothing. Move it away, or run: wallet-authenticator doctor`);
  if (/\.json$/i.test(path)) misused("init writes the .env form: give --settings a name that does not end in .json.");
  if (options.chain === "none" && options.rpcUrl) misused("--chain none takes no --rpc-url.");

  const flags = { ...options, rpcUrl: nodesOf(options.rpcUrl, misused) };
  const {
    chain,
    rpcUrl = [],
    origin,
  } = await completeChoices(flags, (flag) => misused(`${flag} is needed when there is no terminal to ask on.`));
  const key = new Wallet(`0x${randomHex()}`);
  const funding =
    chain === "none"
      ? undefined
      : { chainId: chain.id, address: key.address, amount: await checkNodes(chain, rpcUrl), currency: chain.currency };

  const lines = [
    "# Keep this file private. .env.example in the package lists every setting.",
    assignment("AUTH_ORIGINS", origin.join()),
    "# Where browsers reach the relayer. While it is empty, that is http://localhost:3000.",
    assignment("AUTH_PUBLIC_URL", options.publicUrl ?? ""),
    assignment("AUTH_SECRET", randomHex()),
    assignment("AUTH_METRICS_TOKEN", randomHex()),
    "# Account changes and /admin need a sign-in whose site the wallet checked.",
    "AUTH_CHECKED_ORIGIN=sensitive",
    ...(funding
      ? [
          "# `authenticate` is left out, because its signature names no site and no expiry.",
          "AUTH_METHODS=sign-in,siwe,solana",
          assignment("AUTH_RPC_URL", rpcUrl.join()),
          `AUTH_CONTRACT_VERSION=${LATEST_CONTRACT_VERSION}`,
          "# A parent domain lets the app and /account share passkeys. Changing it later strands them.",
          "AUTH_PASSKEY_DOMAIN=",
          `# The key of ${key.address}, which pays for gas. This is its only copy.`,
          assignment("AUTH_RELAYER_KEY", key.privateKey),
        ]
      : ["AUTH_METHODS=siwe,solana"]),
  ];
  writeFileSync(path, `${lines.join("\n")}\n`, { flag: "wx", mode: 0o600 });

  const next = `npx wallet-authenticator ${funding ? "deploy --passkeys" : "serve"}${options.settings ? ` --settings ${path}` : ""}`;
  const advice = funding
    ? `Send ${funding.amount} ${funding.currency} on chain ${funding.chainId} to ${funding.address}.\n` +
      `That pays for the contracts and ${FUNDED_SIGN_INS} sign-ins at today's price, with a reserve. Then run:`
    : "Now run:";
  print(options, { path, ...funding, next }, `Wrote ${path}. Keep it private, and out of git.\n${advice}\n  ${next}`);
}

/** Not parsed by commander, whose error would repeat the URL and its credential. */
function nodesOf(text: string | undefined, misused: (message: string) => never): string[] | undefined {
  try {
    return text === undefined ? undefined : PARSERS.rpcUrl(text);
  } catch (error) {
    return misused(`--rpc-url ${(error as Error).message}.`);
  }
}

function randomHex(): string {
  return randomBytes(32).toString("hex");
}

function assignment(name: string, value: string): string {
  return /^[\w:/.,@=%+-]*$/.test(value) ? `${name}=${value}` : `${name}='${value.replaceAll("'", "%27")}'`;
}
