// All that is used of Next.js, so that the SDK builds without it.
declare module "next/headers" {
  export function headers(): Headers | Promise<Headers>;
}
