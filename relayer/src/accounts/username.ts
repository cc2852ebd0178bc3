import { z } from "zod";

/** ASCII alone, so that no two names look alike and both engines fold case the same way. Never an address. */
export const username = z
  .string("must be text, or null for none")
  .regex(
    /^(?!0[xX])[A-Za-z0-9_][A-Za-z0-9_.-]{0,31}$/,
    "must be 1 to 32 of A-Z a-z 0-9 _ . - and not start with 0x, a dot or a dash",
  );
