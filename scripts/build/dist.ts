import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { AUTHENTICATOR_ABI } from "../../relayer/src/chain/contracts/artifacts";
import { bundleRelayer } from "./relayer";

const DIST = join(__dirname, "../../dist");

bundleRelayer(DIST);
writeFileSync(join(DIST, "abi.json"), `${JSON.stringify(AUTHENTICATOR_ABI, null, 2)}\n`);
