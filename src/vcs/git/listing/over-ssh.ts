import { perSession } from "../../../session.js";
import type { SourceContext } from "../../context.js";
import { doubt } from "../doubt.js";
import { parseSshUrl } from "../ssh/address.js";
import { REMOTE_EXIT_CODES } from "../ssh/command.js";
import { findSshHost } from "../ssh/hosts.js";
import {
  FLUSH,
  isVersion2,
  type Listing,
  type ListingRequest,
  lsRefsCommand,
  parseListing,
  parseMessages,
} from "./wire-format.js";

/** An sshd that does not accept the variable GIT_PROTOCOL leaves its git with the old protocol. */
const greetsWithRefs = perSession<{ isKnown: boolean }>();

/** Only for a shared connection. On a connection of its own, a listing would cost as much as git's fetch. */
export async function list(request: ListingRequest, context: SourceContext): Promise<Listing> {
  const { url, config, cwd } = request;
  const host = await findSshHost(url, config, cwd, context);
  if (!host) throw doubt("its ssh command does not share connections");
  // Hosts that are not a shell expect the path in single quotes, as git writes it.
  const path = `'${parseSshUrl(url)?.path.replace(/['!]/g, "'\\$&'")}'`;
  const oldProtocol = greetsWithRefs(context.session, host.ssh.destination.join(" "), () => ({ isKnown: false }));

  const { stdout } = await host.connections.run(context, "listing", async (sharing) => {
    if (!sharing) throw doubt("there is no shared connection to its host");
    // The command goes out without waiting for the greeting, which saves a round trip. The last flush says goodbye.
    const input = (oldProtocol.isKnown ? "" : lsRefsCommand(request)) + FLUSH;
    const options = [...sharing.options, ...sharing.optionsForThisHost];
    // A host with the old protocol fails on the command, but only after it has listed its refs.
    return host.ssh.run(context, options, { command: `git-upload-pack ${path}`, input, accept: REMOTE_EXIT_CODES });
  });
  const [greeting, answer] = parseMessages(Buffer.from(stdout, "latin1"));
  const listing = parseListing(isVersion2(greeting) ? answer : greeting, request);
  oldProtocol.isKnown = !isVersion2(greeting);
  return listing;
}
