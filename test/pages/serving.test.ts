import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect } from "chai";
import fc from "fast-check";
import { paletteOf } from "../../relayer/src/pages/palette";
import { messagePage } from "../../relayer/src/pages/sign-in-page";
import { ROOT, tempDirectory } from "../support/processes";
import { startRelayer } from "../support/relayer";

const MAX_SIGN_IN_BYTES = 120_000;

const assetsOf = (html) => [...new Set(html.match(/\/page-assets\/[\w.-]+/g))];

describe("serving the pages", () => {
  let relayer: Awaited<ReturnType<typeof startRelayer>>;
  before(async () => {
    relayer = await startRelayer({ env: { AUTH_METHODS: "siwe" } });
  });
  after(() => relayer.stop());

  const page = async (path = "/") => (await relayer.get(path)).body;

  it("allows no inline code, no other host and no framing", async () => {
    for (const path of ["/", "/account", "/admin"]) {
      const { headers } = await relayer.get(path);
      const policy = headers.get("content-security-policy");
      expect(policy).to.include("default-src 'none'").and.include("frame-ancestors 'none'");
      expect(policy).not.to.match(/unsafe|\*|https?:/);
      expect(headers.get("x-frame-options")).to.equal("DENY");
      expect(headers.get("cache-control")).to.equal("no-store");
    }
  });

  it("keeps the sign-in page, with all that it loads, within 120 kB before compression", async () => {
    const files = [await page(), ...(await Promise.all(assetsOf(await page()).map(page)))];
    const sizeAfter = (encode) => files.reduce((sum, text) => sum + encode(text).length, 0);
    expect(files).to.have.length(4);
    console.log(`      ${sizeAfter(Buffer.from)} bytes, ${sizeAfter(gzipSync)} gzipped`);
    expect(sizeAfter(Buffer.from)).to.be.at.most(MAX_SIGN_IN_BYTES);
  });

  it("compresses for a client that accepts it, and serves nothing that it did not list", async () => {
    const script = assetsOf(await page()).find((path) => path.endsWith(".js"));
    const encodingFor = async (accepted) =>
      (await relayer.get(script, { headers: { "accept-encoding": accepted } })).headers.get("content-encoding");
    const encodings = await Promise.all(["br, gzip;q=0.5", "identity", "gzip;q=0"].map(encodingFor));
    expect(encodings).to.deep.equal(["gzip", null, null]);
    for (const name of ["constructor", "sign-in.js"])
      expect((await relayer.get(`/page-assets/${name}`)).status).to.equal(404);
  });

  it("keeps all that a message page is given as text", () => {
    const text = `"'><script>`;
    const form = { action: text, fields: { [text]: text }, buttons: [{ label: text, name: text, value: text }] };
    const { body } = messagePage(relayer.services, { status: 400, title: text, text, form });
    expect(body).not.to.include("<script");
    expect(body.split("&#34;&#39;&#62;&#60;script&#62;")).to.have.length(10);
  });

  it("takes a logo from a file or an https URL, and names AUTH_LOGO if it cannot", async () => {
    const folder = tempDirectory();
    const [logo, huge] = [join(folder, "Logo.SVG"), join(folder, "huge.png")];
    writeFileSync(logo, "<svg>ours</svg>");
    writeFileSync(huge, Buffer.alloc(512 * 1024 + 1));
    for (const AUTH_LOGO of [
      huge,
      join(folder, "absent.png"),
      "notes.txt",
      "http://cdn.example/a.png",
      "https://a;b/c.png",
    ]) {
      const failure = await relayer.restart({ AUTH_LOGO }).catch((error) => error);
      expect(String(failure), AUTH_LOGO).to.match(/^SetupError: AUTH_LOGO /);
    }

    await relayer.restart({ AUTH_LOGO: logo });
    const { body, headers } = await relayer.get(assetsOf(await page()).find((path) => path.includes("logo")));
    expect(body).to.equal("<svg>ours</svg>");
    expect(headers.get("content-security-policy")).to.include("sandbox");

    await relayer.restart({ AUTH_LOGO: "https://cdn.example/a.png" });
    expect((await relayer.get("/")).headers.get("content-security-policy")).to.include("data: https://cdn.example;");
  });

  it("lists every admin route in docs/reference/http.md", () => {
    const listed = readFileSync(join(ROOT, "docs/reference/http.md"), "utf8").match(
      /(?<=^\| `)[A-Z]+ \/v1\/admin[^`?]*/gm,
    );
    const served = relayer.routes.filter(({ path }) => path.startsWith("/v1/admin"));
    expect(listed).to.have.members(served.map(({ method, path }) => `${method.toUpperCase()} ${path}`));
  });
});

describe("the palette", () => {
  const { Color, getContrast } = require("axe-core").commons.color;
  const contrast = (...colors) => getContrast(...colors.map((color) => new Color().parseString(color)));
  const stylesheet = readFileSync(join(ROOT, "relayer/web/styles/base.css"), "utf8");
  const backgrounds = stylesheet.match(/(?<=--(page|surface|raised): )#\w+/g);

  it("gives any colour text that axe finds readable, on every background of the stylesheet", () => {
    expect(backgrounds).to.have.length(6);
    const property = fc.property(fc.stringMatching(/^#?([0-9a-fA-F]{3}){1,2}$/), (color) => {
      const { brand, onBrand, accent } = paletteOf(color);
      const pairs = backgrounds.map((background, index) => [background, index < 3 ? accent.light : accent.dark]);
      for (const pair of [[brand, onBrand], ...pairs]) expect(contrast(...pair), `${pair}`).to.be.at.least(4.5);
    });
    fc.assert(property, { seed: 5, numRuns: 500, examples: [["000"], ["fff"], ["777"]] });
  });
});
