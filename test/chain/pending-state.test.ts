import { expect } from "chai";
import { PendingState } from "../../relayer/src/chain/rpc/pending-state";

describe("a node with no pending state", () => {
  it("is not tried again for each stranger's request, but another endpoint is", async () => {
    let [endpoint, calls] = [0, 0];
    const state = new PendingState({
      profile: {},
      rpc: { endpointFor: () => endpoint },
      call: async (_call, tag) => (++calls && endpoint === 1 && tag === "pending" ? "0x2" : "0x1"),
    });
    expect(await state.check()).to.equal(false);
    calls = 0;
    expect([await state.check(), calls]).to.deep.equal([false, 0]);
    endpoint = 1;
    expect(await state.check()).to.equal(true);
  });
});
