// In a Vite app, `vite/client` declares these.
interface ImportMeta {
  readonly env: { readonly VITE_RELAYER_URL: string };
}

declare module "*.css";
