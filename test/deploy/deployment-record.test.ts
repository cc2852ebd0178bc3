import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { ZeroAddress, ZeroHash } from "ethers";
import { findDeployment, readDeployment } from "../../relayer/src/chain/deploy/deployment-record";
import { scratchFolder } from "./scratch";

const record = {
  format: 1,
  network: "sepolia",
  chainId: 11155111,
  address: "0x5FbDB2315678afecb367f032d93F642f64180aa3",
  blockNumber: 7,
  transactionHash: ZeroHash,
  create2: false,
  salt: null,
  abi: [{ type: "error", name: "InvalidSignature", inputs: [] }],
  verification: { contract: "contracts/Authenticator.sol:Authenticator", compilerVersion: "v0.8.39", input: {} },
};
const json = (changes = {}) => JSON.stringify({ ...record, ...changes }, null, 2);

describe("deployment records", () => {
  const folder = scratchFolder();
  const save = (name: string, contents: string | Buffer): string => {
    writeFileSync(join(folder.path, name), contents);
    return join(folder.path, name);
  };

  for (const [form, contents] of Object.entries({
    "a byte-order mark and CRLF": `\ufeff${json().replaceAll("\n", "\r\n")}`,
    "UTF-16LE": Buffer.from(`\ufeff${json()}`, "utf16le"),
    "UTF-16BE": Buffer.from(`\ufeff${json()}`, "utf16le").swap16(),
    "a lower-case address": json({ address: record.address.toLowerCase() }),
    "a field of the user's own": json({ note: "staging" }),
  })) {
    it(`are read with ${form}`, () => {
      expect(readDeployment(save("sepolia.json", contents))).to.deep.equal(record);
    });
  }

  for (const [fault, contents, message] of [
    ["an empty file", "", "JSON"],
    ["a list", "[]", "top level"],
    ["a newer format", json({ format: 2 }), "needs a newer wallet-authenticator"],
    ["a wrong checksum", json({ address: record.address.replace("F", "f") }), "correct checksum"],
    ["no chain", json({ chainId: undefined }), "chainId"],
  ]) {
    it(`are refused for ${fault}, naming the file and the cause`, () => {
      const path = save("sepolia.json", contents);
      expect(() => readDeployment(path))
        .to.throw(path)
        .with.property("message")
        .that.includes(message);
    });
  }

  it("are found by chain id, among other files", () => {
    save("staging.json", json());
    save("mainnet.json", json({ chainId: 1, address: ZeroAddress }));
    save(`staging.json.${ZeroAddress}.old`, json({ address: ZeroAddress }));
    save("._staging.json", "\0");
    expect(findDeployment(folder.path, record.chainId)).to.deep.equal(record);
    expect(findDeployment(folder.path, 5)).to.equal(undefined);
    expect(findDeployment(join(folder.path, "absent"), 1)).to.equal(undefined);
  });

  it("are not chosen between when two name different contracts on a chain", () => {
    save("a.json", json());
    save("b.json", json({ address: ZeroAddress }));
    expect(() => findDeployment(folder.path, record.chainId)).to.throw(/a.json and b.json .* Set AUTH_CONTRACT/);
  });
});
