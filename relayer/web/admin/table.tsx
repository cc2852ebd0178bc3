import type { ReactElement, ReactNode } from "react";

interface TableProps {
  label: string;
  columns: string[];
  rows: { key: string; cells: ReactNode[] }[];
}

export function Table({ label, columns, rows }: TableProps): ReactElement {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: where it is too wide it scrolls sideways, which a keyboard must reach
    <section className="scrolls" aria-label={`${label}, as a table`} tabIndex={0}>
      <table className={columns.length > 3 ? "wide" : undefined}>
        <thead>
          <tr>
            {columns.map((column) => (
              <th key={column} scope="col">
                {column}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map(({ key, cells }) => (
            <tr key={key}>
              {columns.map((column, index) => (
                <td key={column} data-column={column}>
                  {cells[index]}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </section>
  );
}
