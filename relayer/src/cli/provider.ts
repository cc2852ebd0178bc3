import {
  JsonRpcApiProvider,
  type JsonRpcError,
  type JsonRpcPayload,
  type JsonRpcResult,
  keccak256,
  Network,
} from "ethers";
import { z } from "zod";
import type { Chain } from "../chain/chain";
import { NodeError } from "../chain/rpc/node-errors";
import { describeFailure } from "../chain/rpc/rpc";

/** ethers over our own RPC client, which fails over, times out, and keeps a URL's credentials out of its errors. */
export class ChainProvider extends JsonRpcApiProvider {
  constructor(private readonly chain: Chain) {
    // Given a bare id, ethers would ask a third party for some chains' fees.
    super(new Network(chain.profile.slug, chain.id), { staticNetwork: true, batchMaxCount: 1, cacheTimeout: -1 });
    this._start();
  }

  override async _send({ id, method, params }: JsonRpcPayload): Promise<(JsonRpcResult | JsonRpcError)[]> {
    try {
      return [{ id, result: await this.answer(method, params as unknown[]) }];
    } catch (error) {
      if (error instanceof NodeError) return [{ id, error: { code: error.code, message: error.message } }];
      throw new Error(`The node stopped answering (${describeFailure(error)}). Run this again: it will not pay twice.`);
    }
  }

  private async answer(method: string, params: unknown[]): Promise<unknown> {
    if (method !== "eth_sendRawTransaction") return this.chain.rpc.call(method, params, z.unknown());
    const raw = params[0] as string;
    const sent = await this.chain.broadcast(raw);
    if (sent.result === "unknown") throw new Error("it may have the transaction");
    if (sent.result === "refused") throw new NodeError(-32000, sent.message);
    return keccak256(raw);
  }
}
