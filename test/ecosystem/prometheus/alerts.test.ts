import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { ROOT, tempDirectory } from "../../support/processes";
import { program } from "../../support/programs";
import { startRelayer } from "../../support/relayer";

const RULES = join(ROOT, "hosting/alerts.yaml");
const rules = readFileSync(RULES, "utf8");

/** For each alert: a series, its value in health, and its value in the fault. */
const FAULTS = {
  Down: ['up{job="authenticator"}', 1, 0],
  DatabaseDown: ["auth_database_up", 1, 0],
  NodeDown: ["auth_node_up", 1, 0],
  NotSponsoring: ["auth_sponsoring", 1, 0],
  RevocationGap: ["auth_revocation_gap_blocks", 0, 72],
  JobStuck: ['auth_job_lag_seconds{name="revocations"}', 1, 300],
  QueueStuck: ["auth_queue_wait_seconds", 12, 300],
  CheckFailing: ['auth_check_failing{check="funds"}', 0, 1],
  BudgetNearlySpent: ["auth_budget_used_ether", 0.5, 0.9],
  WebhooksGivenUp: ["auth_webhooks_given_up", 0, 1],
  InternalErrors: ['auth_errors_total{code="internal_error"}', "_", 1],
};

function promtool(...args) {
  const { status, stdout, stderr } = spawnSync(program("promtool", { apt: "prometheus", conda: "prometheus" }), args);
  expect(status, `${stdout}${stderr}`).to.equal(0);
}

describe("hosting/alerts.yaml", function () {
  this.timeout(300_000);

  it("passes promtool, and each alert fires for its own fault alone", () => {
    promtool("check", "rules", RULES);
    expect(Object.keys(FAULTS)).to.have.members(rules.match(/(?<=alert: Authenticator)\w+/g));
    const firing = 'count by (alertname) (ALERTS{alertstate="firing"})';
    const tests = Object.entries(FAULTS).map(([alert, [series, healthy, faulty]]) => ({
      interval: "1m",
      input_series: [
        { series, values: `${`${healthy} `.repeat(20)}${faulty}x9` },
        { series: "auth_budget_ether", values: "1x29" },
      ],
      promql_expr_test: [
        { expr: firing, eval_time: "19m", exp_samples: [] },
        { expr: firing, eval_time: "28m", exp_samples: [{ labels: `{alertname="Authenticator${alert}"}`, value: 1 }] },
      ],
    }));
    const file = join(tempDirectory(), "tests.json");
    writeFileSync(file, JSON.stringify({ rule_files: [RULES], tests }));
    promtool("test", "rules", file);
  });

  it("names only metrics that the relayer serves", async () => {
    const relayer = await startRelayer();
    const { body } = await relayer.get("/metrics").finally(relayer.stop);
    expect(body.match(/(?<=^# TYPE )auth_\w+/gm)).to.include.members([...new Set(rules.match(/\bauth_\w+/g))]);
  });
});
