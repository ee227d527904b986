// The policy on checkouts. Each row gives what differs from a clean checkout of `main` that is behind upstream.
import { describe, expect, test } from "vitest";
import { chooseRemote } from "../../src/fetch/choose-remote.js";
import { chooseFirstStep, plan } from "../../src/fetch/plan.js";

const [URL, FORK, MOVED] = ["acme", "fork", "moved"].map((owner) => `https://example.invalid/${owner}/lib.git`);
const [EDIT, COMMIT, MERGE] = ["changes", "commits", "operation"].map((kind) => [{ kind, description: kind }]);
const NOTE = { url: URL, pushUrls: [], position: { ref: undefined, branch: "main", revision: "old" } };

function situationOf({ wanted, observed, note = NOTE, force = false }) {
  return {
    wanted: { url: URL, ref: undefined, pushUrls: [], ...wanted },
    observed: { url: URL, branch: "main", revision: "old", pushUrls: [], localWork: [], ...observed },
    note: note ?? undefined,
    force,
  };
}

function planFor({ upstream, consent = false, ...differences }) {
  const situation = situationOf(differences);
  return plan(
    situation,
    chooseRemote(situation),
    { branch: "main", revision: "new", relation: "behind", ...upstream },
    consent,
  );
}

function summary({ repoint, follow, skip, question }) {
  const parts = [repoint && "repoint", follow && "follow", skip && `skip: ${skip.code}`, question && "ask"];
  return parts.filter(Boolean).join(", ") || "nothing";
}

test.each([
  ["nothing", true, "clone"],
  ["nothing", false, "clone"],
  ["symlink", true, "leave"],
  ["checkout", false, "leave"],
  ["something else", false, "leave"],
  ["something else", true, "refuse"],
  ["checkout", true, "inspect"],
])("finding %s, with update = %s, the first step is to %s", (found, update, step) => {
  expect(chooseFirstStep(found, update)).toBe(step);
});

describe("plan", () => {
  const dirty = { localWork: EDIT };
  const onTopic = { branch: "topic" };
  const same = { relation: "same", revision: "old" };
  const locked = { ref: "old", withoutLock: { ref: undefined } };

  // biome-ignore format: one row a line
  test.each([
    ["a clean checkout", {}, "follow"],
    ["a force-push", { upstream: { relation: "rewritten" } }, "follow"],
    ["nothing new", { upstream: same }, "nothing"],
    ["nothing new, with an edit", { observed: dirty, upstream: same }, "nothing"],
    ["own commits on top of upstream's", { observed: { localWork: COMMIT }, upstream: { relation: "ahead" } }, "nothing"],

    ["an edit", { observed: dirty }, "skip: local-work, ask"],
    ["an edit, after a yes", { observed: dirty, consent: true }, "follow"],
    ["an edit, with --force", { observed: dirty, force: true }, "follow"],
    ["commits that upstream turns out to have", { observed: { localWork: COMMIT }, upstream: { localWork: [] } }, "follow"],
    ["a merge in progress, with --force", { observed: { localWork: MERGE }, force: true }, "skip: local-work"],
    ["commits on both sides, with --force", { upstream: { relation: "diverged" }, force: true }, "skip: diverged"],
    ["a file in the way, with --force", { upstream: { obstacles: ["a file"] }, force: true }, "skip: obstacle"],

    ["the developer's own branch", { observed: onTopic }, "skip: switched"],
    ["their own branch with an edit, which gets no question", { observed: { ...onTopic, ...dirty } }, "skip: switched"],
    ["their own branch, with --force", { observed: onTopic, force: true }, "follow"],
    ["their own branch, once another is configured", { observed: onTopic, wanted: { ref: "next" } }, "follow"],
    ["another branch in a checkout without a note", { observed: onTopic, note: null }, "follow"],
    ["a detached HEAD of their choice", { observed: { branch: undefined, isDetached: true } }, "skip: switched"],

    ["a changed URL", { wanted: { url: MOVED } }, "repoint, follow"],
    ["a changed URL, with an edit", { wanted: { url: MOVED }, observed: dirty, upstream: same }, "skip: local-work, ask"],
    ["a changed URL, on their own branch", { wanted: { url: MOVED }, observed: onTopic }, "repoint, skip: switched"],
    ["a changed URL, with a file in the way", { wanted: { url: MOVED }, upstream: { obstacles: ["a file"] } }, "skip: obstacle"],

    ["a branch that is at the locked revision", { wanted: locked, upstream: { branch: undefined, revision: "old" } }, "nothing"],
    ["a branch that is not at it", { wanted: locked, upstream: { branch: undefined } }, "follow"],
  ])("%s", (_, differences, expected) => {
    expect(summary(planFor(differences))).toBe(expected);
  });

  test("the note gets upstream's position only if the checkout does", () => {
    expect(planFor({}).note.position).toEqual({ branch: "main", revision: "new" });
    expect(planFor({ observed: dirty }).note).toEqual(NOTE);
  });

  test("the note holds no login", () => {
    expect(planFor({ wanted: { url: MOVED.replace("//", "//me:secret@") } }).note.url).toBe(MOVED);
  });

  test("updating from a fork gets a warning", () => {
    expect(planFor({ observed: { url: FORK } }).warnings).toMatchObject([{ code: "other-origin" }]);
  });

  test.each([
    { noted: [], actual: [], configured: ["new"], set: ["new"] },
    { noted: ["old"], actual: ["old"], configured: ["new"], set: ["new"] },
    { noted: ["old"], actual: ["old"], configured: [], set: [] },
    { noted: ["old"], actual: ["old"], configured: ["old"], set: undefined },
    { noted: ["old"], actual: ["own"], configured: ["new"], set: undefined },
    { noted: ["old"], actual: [], configured: ["old"], set: undefined },
  ])("push URLs noted as $noted, now $actual and configured as $configured are set to $set", (row) => {
    const differences = { note: { ...NOTE, pushUrls: row.noted }, observed: { pushUrls: row.actual } };
    expect(planFor({ ...differences, wanted: { pushUrls: row.configured } }).pushUrls).toEqual(row.set);
  });
});

describe("chooseRemote", () => {
  const [OVER_SSH, WITH_LOGIN] = ["git@example.invalid:acme/lib", URL.replace("//", "//me:secret@")];

  // biome-ignore format: one row a line
  test.each([
    ["origin is the configured URL", {}, "origin", URL],
    ["origin is the same repository over SSH", { observed: { url: OVER_SSH } }, "origin", OVER_SSH],
    ["the configured URL has got a login", { wanted: { url: WITH_LOGIN } }, "new-login", WITH_LOGIN],
    ["the developer has put a login into origin", { observed: { url: WITH_LOGIN } }, "origin", WITH_LOGIN],
    ["the configured URL has changed", { wanted: { url: MOVED } }, "repoint", MOVED],
    ["it has changed to one of their remotes", { wanted: { url: MOVED }, observed: { otherUrls: [MOVED] } }, "repoint", MOVED],
    ["origin is their fork", { observed: { url: FORK } }, "fork", FORK],
    ["origin is their fork, with --force", { observed: { url: FORK }, force: true }, "repoint", URL],
    ["origin is their fork, and another remote is upstream", { observed: { url: FORK, otherUrls: [URL] } }, "other", URL],
    ["there is no origin", { observed: { url: undefined } }, "repoint", URL],
  ])("%s", (_, differences, kind, url) => {
    expect(chooseRemote(situationOf(differences))).toEqual({ kind, url });
  });
});
