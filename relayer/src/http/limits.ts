export { createLimits, type Limits } from "../limits/limits";
