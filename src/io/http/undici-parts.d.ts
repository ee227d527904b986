// undici's index also loads fetch, WebSocket, caches and mocks, which takes longer than a whole offline run.
// These two files are all that a direct request needs. The version is pinned and bundled, so the paths hold.

declare module "undici/lib/dispatcher/agent.js" {
  import { Agent } from "undici";
  export default Agent;
}

declare module "undici/lib/api/api-request.js" {
  import type { Dispatcher } from "undici";
  export default function request(
    this: Dispatcher,
    options: Dispatcher.RequestOptions,
  ): Promise<Dispatcher.ResponseData>;
}
