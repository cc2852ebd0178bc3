// Loaded into a relayer, whose date is then off by the milliseconds in the file that CLOCK_OFFSET_FILE names.
const { readFileSync } = require("node:fs");

let offset = 0;
function readOffset() {
  offset = Number(readFileSync(process.env.CLOCK_OFFSET_FILE, "utf8"));
}
readOffset();
setInterval(readOffset, 100).unref();

const now = Date.now;
Date.now = () => now() + offset;
