import { resolve } from "node:path";
import { streamTextFile } from "../../support/text-file";
import type { Wallet } from "../../wallet";
import { parseAddressList } from "./address-list";
import { AddressSet, addressBytes } from "./address-set";

export type AddressList = (wallet: Wallet) => boolean;

/** `source` is the addresses themselves, or the path of a file from `folder`. */
export async function loadList(
  source: string | string[],
  column: string | undefined,
  folder: string,
): Promise<AddressList> {
  const addresses = typeof source === "string" ? await readList(resolve(folder, source), column) : inlineList(source);
  return ({ address }) => {
    const bytes = addressBytes(address);
    return bytes !== undefined && addresses.has(bytes);
  };
}

async function readList(path: string, column: string | undefined): Promise<AddressSet> {
  try {
    return await parseAddressList(await streamTextFile(path), column);
  } catch (error) {
    const { message, syscall, code } = error as NodeJS.ErrnoException;
    throw new Error(`${path} ${syscall ? `cannot be read (${code})` : message}`);
  }
}

function inlineList(entries: string[]): AddressSet {
  const addresses = new AddressSet();
  for (const [index, entry] of entries.entries()) {
    const address = addressBytes(entry);
    if (!address)
      throw new Error(`entry ${index + 1} of a list, "${entry.slice(0, 8)}…", is not an Ethereum or Solana address`);
    addresses.add(address);
  }
  return addresses;
}
