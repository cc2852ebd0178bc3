import type { ReactElement, ReactNode } from "react";
import type { Overview } from "../../src/pages/admin/answers";
import { ago, count, ether, whole } from "../shared/format";
import { useConfig } from "../shared/mount";

function Figure({ label, value, children }: { label: string; value: string; children: ReactNode }): ReactElement {
  return (
    <div className="card">
      <dt>{label}</dt>
      {/* The card is narrow on a phone: a currency may go to a line of its own, but whole. */}
      <dd className="value">{value.replace("\u00a0", " ")}</dd>
      <dd className="detail">{children}</dd>
    </div>
  );
}

function duration(days: number): string {
  if (days > 365) return "Over a year";
  if (days * 24 < 1) return "Under an hour";
  return days < 2 ? count(Math.floor(days * 24), "hour") : count(Math.floor(days), "day");
}

function queueDetail({ queued, sent, oldestAt }: Overview["queue"]): string {
  return oldestAt
    ? `${whole(queued)} waiting, ${whole(sent)} sent. The oldest came ${ago(oldestAt)}`
    : "Nothing is waiting";
}

export function Figures({ overview }: { overview: Overview }): ReactElement {
  const { currency, name } = useConfig().chain;
  const { keys, balance, daysLeft, budget, queue, days } = overview;
  const spent = days.at(-1)?.spent ?? "0";
  const reserved = String(Math.max(0, Number(budget.committed) - Number(spent)));
  const share = Number(budget.daily) > 0 ? Number(budget.committed) / Number(budget.daily) : 1;
  const unknown = "The node does not answer";
  return (
    <dl className="figures">
      <Figure label="Balance" value={balance === null ? "Unknown" : ether(balance, currency)}>
        {balance === null ? unknown : `${count(keys.length, "key")} on ${name}`}
      </Figure>
      <Figure label="Will last" value={daysLeft === null ? "Unknown" : duration(daysLeft)}>
        {balance === null ? unknown : daysLeft === null ? "Nothing spent in the last week" : "At the last week’s rate"}
      </Figure>
      <Figure label="Today’s budget" value={`${whole(share * 100)}% used`}>
        <progress value={share} aria-label="Budget used" />
        {ether(spent, currency)} spent and {ether(reserved, currency)} reserved, of {ether(budget.daily, currency)}
      </Figure>
      <Figure label="Queue" value={whole(queue.queued + queue.sent + queue.disputed + queue.watched)}>
        {queueDetail(queue)}
      </Figure>
    </dl>
  );
}
