import type { Pace } from "../load";
import type { Stage } from "../stage";
import { backlog } from "./backlog";
import { bundler } from "./bundler";
import { calls } from "./calls";
import { gas } from "./gas";
import { growth } from "./growth";
import { postgres, sqlite } from "./limits";
import { size } from "./size";
import { sponsored } from "./sponsored";
import { onChain, refresh, siwe } from "./throughput";
import { transfer } from "./transfer";
import { wait } from "./wait";

const measures = {
  gas,
  "on-chain": onChain,
  sponsored,
  bundler,
  siwe,
  refresh,
  sqlite,
  postgres,
  wait,
  calls,
  growth,
  backlog,
  transfer,
  size,
};

export type Measure = keyof typeof measures;
export type Figures = { [Name in Measure]: Awaited<ReturnType<(typeof measures)[Name]>> };

export const MEASURES: { [Name in Measure]: (stage: Stage, pace: Pace) => Promise<Figures[Name]> } = measures;
