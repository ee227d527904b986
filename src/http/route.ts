import type { SecureContext } from "node:tls";

/** How to reach one origin. */
export interface Route {
  readonly origin: URL;
  readonly proxy: URL | undefined;
  secureContext(): SecureContext;
  /** Closes the route's connections when it aborts. */
  readonly signal: AbortSignal;
}

/** The name or address, without the brackets that a URL puts around an IPv6 address. */
export function hostOf({ hostname }: URL): string {
  return hostname.replace(/^\[|\]$/g, "");
}
