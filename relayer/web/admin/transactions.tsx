import type { ReactElement, ReactNode } from "react";
import type { Overview } from "../../src/pages/admin/answers";
import { ether, whole } from "../shared/format";
import { useConfig } from "../shared/mount";
import { Row, Section, Time } from "../shared/parts";
import { Transaction } from "../shared/transaction";
import { Table } from "./table";

const TONES: Record<string, string> = { mined: "good", final: "good", displaced: "bad" };

export function Transactions({ transactions }: Pick<Overview, "transactions">): ReactElement {
  const { currency } = useConfig().chain;
  const rows = transactions.map(({ hash, status, job, entries, gasUsed, spent, createdAt }) => {
    const cells: ReactNode[] = [
      <Transaction key="hash" hash={hash} />,
      <span key="status" className={`badge ${TONES[status] ?? ""}`}>
        {status}
      </span>,
      job,
      whole(entries),
      gasUsed === null ? "–" : whole(gasUsed),
      spent === null ? "–" : ether(spent, currency),
      <Time key="time" iso={createdAt} />,
    ];
    return { key: hash, cells };
  });
  return (
    <Section title="Recent transactions">
      {rows.length === 0 ? (
        <p className="detail">None yet. The first on-chain sign-in will show here.</p>
      ) : (
        <Table
          label="Transactions"
          columns={["Hash", "Status", "Carries", "Entries", "Gas", "Cost", "Sent"]}
          rows={rows}
        />
      )}
    </Section>
  );
}

export function Calls({ calls }: Pick<Overview, "calls">): ReactElement {
  const { currency } = useConfig().chain;
  const rows = calls.map(({ origin, contract, function: name, calls, reverted, waiting, spent }) => ({
    key: origin + contract + name,
    cells: [
      origin,
      <code key="function" title={contract}>
        {name}
      </code>,
      ...[calls, reverted, waiting].map(whole),
      ether(spent, currency),
    ],
  }));
  return (
    <Section title="Sponsored calls" action={<span className="detail">The last 30 days</span>}>
      <Table label="Sponsored calls" columns={["App", "Function", "Ran", "Reverted", "Waiting", "Cost"]} rows={rows} />
    </Section>
  );
}

export function Keys({ keys }: Pick<Overview, "keys">): ReactElement {
  const { currency } = useConfig().chain;
  return (
    <Section title="Keys that pay" action={<span className="detail">{`Send ${currency} to one to top it up`}</span>}>
      <ul className="rows">
        {keys.map(({ address, balance }) => (
          <Row key={address} icon="wallet" title={<code>{address}</code>} detail={ether(balance, currency)} />
        ))}
      </ul>
    </Section>
  );
}
