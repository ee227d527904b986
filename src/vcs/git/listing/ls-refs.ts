// Asks a host for a repository's refs without starting git, by the way that git would take.
import type { SourceContext } from "../../context.js";
import { doubt } from "../doubt.js";
import { parseSshUrl } from "../ssh/address.js";
import { allowsProtocol, rewriteUrl } from "../user-config.js";
import type { Listing, ListingRequest } from "./wire-format.js";

/** Settings of a remote that send git to another program, or change what the host shows. */
const REDIRECTING_KEY = /^remote\.origin\.(?:vcs|uploadpack|serveroption)$/;

/** `request.url` is as it is configured. This throws, with the reason, unless it gets a complete listing. */
export async function lsRefs(request: ListingRequest, context: SourceContext): Promise<Listing> {
  const { config } = request;
  const url = rewriteUrl(request.url, config);
  const [key] = config.find(([name]) => REDIRECTING_KEY.test(name)) ?? [];
  if (key) throw doubt(`${key} is set`);
  const protocol = /^(https?):\/\/[^?#\\\s]*$/.exec(url)?.[1] ?? (parseSshUrl(url) && "ssh");
  if (!protocol) throw doubt("its URL is not a plain HTTP or SSH one");
  if (!allowsProtocol(protocol, config, process.env)) throw doubt(`the protocol ${protocol} is not allowed`);
  const { list } = protocol === "ssh" ? await import("./over-ssh.js") : await import("./over-http.js");
  return list({ ...request, url }, context);
}
