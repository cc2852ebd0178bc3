import type { Figures } from "./measures";
import { format } from "./report";

type Panel = { title: string; bars: Record<string, number> };

const [WIDTH, LINE, MARGIN, BARS_FROM, LONGEST_BAR] = [720, 26, 16, 250, 400];

function panelsOf({ gas, "on-chain": onChain, siwe }: Figures): Panel[] {
  return [
    {
      title: "Gas for a returning user (less is better)",
      bars: {
        "Authenticator, text in a batch of 100": gas["text in a batch of 100, returning"],
        "Authenticator, text sent alone": gas["text in a batch of 1, returning"],
        "Plain contract, a transaction each": gas["plain authenticate, returning"],
      },
    },
    {
      title: "On-chain sign-ins a second",
      bars: {
        Authenticator: onChain.ours.perSecond.median,
        "ethers relayer, tuned": onChain.tuned.perSecond.median,
        "ethers relayer, as usual": onChain.usual.perSecond.median,
      },
    },
    {
      title: "EIP-4361 logins a second, returning users",
      bars: {
        Authenticator: siwe.oursReturning.perSecond.median,
        "better-auth with our recovery": siwe.nativeReturning.perSecond.median,
        "better-auth with viem": siwe.viemReturning.perSecond.median,
      },
    },
  ];
}

/** The headline figures as an SVG bar chart. Each panel has its own scale, from zero. */
export function plot(figures: Figures): string {
  const shapes: string[] = [];
  let y = 0;
  for (const { title, bars } of panelsOf(figures)) {
    y += LINE + MARGIN / 2;
    shapes.push(`<text x="${MARGIN}" y="${y}" font-weight="bold">${title}</text>`);
    for (const [name, value] of Object.entries(bars)) {
      const length = Math.round((LONGEST_BAR * value) / Math.max(...Object.values(bars)));
      const fill = name.startsWith("Authenticator") ? "#4f46e5" : "#a3a8b8";
      y += LINE;
      shapes.push(
        `<text x="${MARGIN}" y="${y}">${name}</text>`,
        `<rect x="${BARS_FROM}" y="${y - 14}" width="${length}" height="18" rx="2" fill="${fill}"/>`,
        `<text x="${BARS_FROM + length + 8}" y="${y}">${format(value)}</text>`,
      );
    }
  }
  const size = `width="${WIDTH}" height="${y + LINE}"`;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="sans-serif" font-size="13" fill="#16181d">`,
    "<title>Authenticator beside its peers</title>",
    `<rect ${size} fill="#fff"/>`,
    ...shapes,
    "</svg>\n",
  ].join("\n");
}
