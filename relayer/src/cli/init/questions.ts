import { createInterface } from "node:readline/promises";
import { type ChainProfile, findProfile } from "../../chain/profiles";
import * as parse from "../../settings/parsers";
import { note } from "../output";

export interface Choices {
  chain: ChainProfile | "none";
  rpcUrl?: string[];
  origin: string[];
}

const chain: parse.Parser<Choices["chain"]> = (value) => {
  const profile = value.toLowerCase() === "none" ? "none" : findProfile(value);
  if (!profile) throw new Error("must be a chain's id, a name such as sepolia or base, or none");
  return profile;
};

export const PARSERS = { chain, rpcUrl: parse.listOf(parse.rpcUrl), origin: parse.listOf(parse.origin) };

/** Asks on the terminal for whatever the flags left out. With no terminal, `missing` is called with the flag. */
export async function completeChoices(flags: Partial<Choices>, missing: (flag: string) => never): Promise<Choices> {
  async function ask<Value>(flag: string, question: string, parser: parse.Parser<Value>): Promise<Value> {
    if (!process.stdin.isTTY) missing(flag);
    const terminal = createInterface({ input: process.stdin, output: process.stderr, prompt: `${question} ` });
    terminal.prompt();
    for await (const line of terminal) {
      try {
        const answer = parser(line.trim());
        terminal.close();
        return answer;
      } catch (error) {
        note(`It ${(error as Error).message}.`);
        terminal.prompt();
      }
    }
    throw new Error("Nothing was written.");
  }

  const chain = flags.chain ?? (await ask("--chain", "Which chain (a name, an id, or none)?", PARSERS.chain));
  const rpcUrl =
    chain === "none"
      ? undefined
      : (flags.rpcUrl ?? (await ask("--rpc-url", `The URL of a node of ${chain.name}?`, PARSERS.rpcUrl)));
  const origin =
    flags.origin ?? (await ask("--origin", "Your app's origin, such as https://app.example.com?", PARSERS.origin));
  return { chain, rpcUrl, origin };
}
