import type { ReactElement } from "react";

const PATHS = {
  wallet: "M4 7.5V17a2 2 0 0 0 2 2h14V9H5.5a1.5 1.5 0 0 1 0-3H17v3M16 14h.01",
  key: "M11 12a3.5 3.5 0 1 0-7 0 3.5 3.5 0 0 0 7 0h9v3.5M16.5 12v2.5",
  next: "m9 6 6 6-6 6",
  check: "m5 12.5 4.5 4.5L19 7.5",
  alert: "M12 6v7.5M12 18h.01",
  pen: "m4 20 1-4L16 5a2.1 2.1 0 0 1 3 3L8 19zM14 7l3 3",
  device: "M5 6h14v10H5zM3 19h18",
  phone: "M8 3h8a1 1 0 0 1 1 1v16a1 1 0 0 1-1 1H8a1 1 0 0 1-1-1V4a1 1 0 0 1 1-1zM12 18h.01",
  link: "M10 14a4 4 0 0 0 6 0l3-3a4.2 4.2 0 0 0-6-6l-1 1M14 10a4 4 0 0 0-6 0l-3 3a4.2 4.2 0 0 0 6 6l1-1",
};

export type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }): ReactElement {
  return (
    <svg className="icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}

/** An icon on a rounded square. */
export function Tile({ name, tone = "" }: { name: IconName; tone?: "" | "good" | "bad" }): ReactElement {
  return (
    <span className={`tile ${tone}`}>
      <Icon name={name} />
    </span>
  );
}
