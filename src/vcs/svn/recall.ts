import type { Checkout, SurveyRequest, Upstream } from "../contract.js";
import { parseRevision } from "./revision.js";

/** Offline, a working copy can only tell whether its revision is one that the configuration allows. */
export async function recall(checkout: Checkout, { observed, note }: SurveyRequest): Promise<Upstream | undefined> {
  const { exact, least } = parseRevision(checkout);
  const { revision } = observed;
  const isAsNoted = note?.position?.ref === checkout.ref && note?.position?.revision === revision;
  const isAllowed = exact ? exact === revision : Number(revision) >= least;
  return isAllowed || isAsNoted ? { revision, relation: "same" } : undefined;
}
