import { expect } from "chai";
import { RULES } from "../../scripts/chaos/audit";
import { FAULTS, REQUIRED_EFFECTS } from "../../scripts/chaos/faults";
import { run } from "../../scripts/chaos/run";

const STORM = { seed: "ci", signIns: 240, perSecond: 15, faults: Object.keys(FAULTS).length };
const SCENARIOS = [
  { ...STORM, engine: "sqlite", settle: "accepted", tightBudget: true, pace: "frugal" },
  { ...STORM, engine: "postgres", settle: "1", tightBudget: false, pace: "frugal" },
];

describe("real relayers in a storm of every fault", function () {
  this.timeout(600_000);
  let reports;
  before(async () => {
    reports = await Promise.all(SCENARIOS.map(run));
  });

  for (const [index, { engine, settle, tightBudget }] of SCENARIOS.entries()) {
    describe(`on ${engine}, with AUTH_SETTLE=${settle}`, () => {
      for (const rule of RULES) {
        it(`no case of: ${rule}`, () => {
          expect(reports[index].violations[rule]).to.deep.equal([]);
        });
      }

      // A run goes on until these two hold, so only an engine or a harness that cannot get there fails them.
      it("people get sessions", () => {
        const { outcomes } = reports[index];
        expect(outcomes.session, JSON.stringify(outcomes)).to.be.above(STORM.signIns / 2);
      });

      it("people make calls", () => {
        expect(reports[index].calls.succeeded, JSON.stringify(reports[index].calls)).to.be.above(0);
      });

      it("the faults bite", () => {
        expect(reports[index].effects).to.include.keys(Object.keys(REQUIRED_EFFECTS));
      });

      it(`the budget ${tightBudget ? "runs out" : "holds out"}`, () => {
        expect(reports[index].budgetRefusals > 0).to.equal(tightBudget);
      });
    });
  }
});
