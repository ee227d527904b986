import { spawnSync } from "node:child_process";
import { readdirSync, rmSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { BIN } from "../support/programs.js";
import { withSources } from "../support/project.js";
import { sandbox } from "../support/sandbox.js";
import { serve } from "../support/server.js";
import { until } from "../support/terminal.js";

const KILLS = Number(process.env.MXDEV_TEST_KILLS ?? 8);
const pins = (version) => Array.from({ length: 1000 }, (_, n) => `p${n}==${version}\n`).join("");
const leftovers = (box) =>
  readdirSync(box.project, { recursive: true }).filter((name) =>
    /\.mxdev-(tmp|run)|mxdev-journal|\.git\/.*\.lock$/.test(name),
  );

test(`SIGKILL at ${KILLS} random moments leaves every file old or new, and the next run succeeds`, {
  timeout: KILLS * 30_000,
}, async () => {
  const box = sandbox({ "pyproject.toml": '[project]\nname = "x"\n[tool.uv]\nmanaged = true\n' });
  const host = await serve({ "/c.txt": pins(0) });
  const [moving] = withSources(box, ["moving", "fresh"]);
  box.write({ "requirements.txt": `-c ${host.url}/c.txt\n` });
  await box.succeeds();
  await box.succeeds(["lock"]);
  const entry = readdirSync(box.path(".mxdev_cache")).find((name) => !name.includes("."));
  const files = [
    "requirements-mxdev.txt",
    "constraints-mxdev.txt",
    "pyproject.toml",
    "mx.lock",
    `.mxdev_cache/${entry}`,
  ];
  const contents = () => files.map((name) => box.read(name));
  const duration = { run: 500, lock: 300 };
  let interrupted = 0;

  const moments = fc.sample(fc.noBias(fc.tuple(fc.integer({ min: 15, max: 100 }), fc.boolean())), {
    numRuns: KILLS,
    seed: 1,
  });
  for (const [round, [percent, withChildren]] of moments.entries()) {
    const command = round % 5 === 4 ? "lock" : "run";
    const args = command === "lock" ? ["lock"] : [];
    host.routes["/c.txt"] = pins(round + 1);
    box.write({ "requirements.txt": `-c ${host.url}/c.txt\nround==${round}\n` });
    if (command === "run") {
      moving.commit(Object.fromEntries(Array.from({ length: 100 }, (_, n) => [`f${n + round}`, `${round}`])));
      rmSync(box.path("sources/fresh"), { recursive: true });
    }
    const before = contents();
    const { child, done } = box.start(process.execPath, [BIN, ...args]);
    await Promise.race([done, sleep((duration[command] * percent) / 100)]);
    if (child.exitCode === null) {
      if (withChildren) box.killAll();
      else child.kill("SIGKILL");
    }
    interrupted += Number((await done).signal === "SIGKILL");
    const between = contents();

    const started = Date.now();
    const { stderr } = await box.succeeds(args);
    if (round < 5 || Date.now() - started < duration[command] * 1.5)
      duration[command] = Math.min(Date.now() - started, 1500) * 1.1;
    expect(stderr, `round ${round}`).not.toMatch(/^warning: (?!.* is locked as it is now)/m);
    const after = contents();
    expect(
      files.filter((_, index) => ![before[index], after[index]].includes(between[index])),
      `round ${round}`,
    ).toEqual([]);
    expect(box.git("sources/moving", "rev-parse", "HEAD")).toBe(moving.git("rev-parse", "HEAD"));
    for (const name of ["moving", "fresh"])
      expect(box.git(`sources/${name}`, "status", "--porcelain"), `round ${round}`).toBe("");
  }
  console.log(`${interrupted} of ${KILLS} runs were killed before they ended`);
  expect(interrupted).toBeGreaterThan(0);
  await box.succeeds();
  expect(leftovers(box)).toEqual([]);
});

test("a second run waits for the first, but not for one that was killed", async () => {
  const held = [];
  const host = await serve((_, response) => held.push(response));
  const box = sandbox({ "mx.ini": "[settings]\n", "requirements.txt": `-c ${host.url}/c.txt\n` });
  const first = box.start(process.execPath, [BIN]);
  await until(() => held.length === 1);
  const [second, third] = [1, 2].map(() => box.start(process.execPath, [BIN]));
  await until(() => [second, third].every(({ output }) => output.stderr.includes("Waiting for another mxdev")));
  expect(held).toHaveLength(1);
  first.child.kill("SIGKILL");
  for (const version of [2, 3]) {
    await until(() => held.length >= version);
    await sleep(200);
    expect(held).toHaveLength(version);
    held.at(-1).end(`a==${version}\n`);
  }
  expect([(await second.done).code, (await third.done).code]).toEqual([0, 0]);
  expect([box.active("constraints-mxdev.txt"), leftovers(box)]).toEqual([["a==3"], []]);
});

const canMount =
  spawnSync("unshare", ["--map-root-user", "--mount", "mount", "-t", "tmpfs", "none", "/tmp"]).status === 0;
if (!canMount && process.env.CI === "true") throw new Error("unshare cannot mount a tmpfs here");

describe.skipIf(!canMount)("on a small disk of its own", () => {
  test.each([
    [
      "that is full",
      "head -c 2M /dev/zero > ballast; truncate -s -16K ballast",
      "rm ballast",
      /no space left on device\n.*Free some disk space/,
    ],
    [
      "that is read-only",
      "mount -o remount,bind,ro .",
      "mount -o remount,bind,rw .",
      /read-only file system\n.*read-only/,
    ],
  ])("%s, a run fails clearly and changes nothing, and the next succeeds", async (_, breakIt, mendIt, message) => {
    const host = await serve({ "/old.txt": pins(1), "/new.txt": pins(2).repeat(3) });
    const box = sandbox({
      "../scenario.sh": `set -u; mount -t tmpfs -o size=1m none "$PWD"; cd "$PWD"
        mxdev() { "${process.execPath}" "${BIN}" -s "$@"; }
        files() { cksum *-mxdev.txt pyproject.toml mx.lock; }
        printf '[tool.uv]\\nmanaged = true\\n' > pyproject.toml; echo '[settings]' > mx.ini
        echo '-c ${host.url}/old.txt' > requirements.txt; mxdev; mxdev lock; before=$(files)
        echo '-c ${host.url}/new.txt' > requirements.txt; ${breakIt}
        mxdev; echo "run: $?"; mxdev lock; echo "lock: $?"
        [ "$before" = "$(files)" ] && echo unchanged; ls -AR | grep -c '^.mxdev-'
        ${mendIt}; mxdev; echo "next: $?"; grep -c '==2' constraints-mxdev.txt`,
    });
    const { stdout, stderr } = await box.exec("unshare", ["--map-root-user", "--mount", "sh", "../scenario.sh"]);
    expect(stdout, stderr).toBe("run: 1\nlock: 1\nunchanged\n0\nnext: 0\n3000\n");
    expect(stderr).toMatch(message);
  });
});

test("a rejection that a hook did not await fails the run, and leaves nothing behind", async () => {
  const box = sandbox({
    "mx.ini": "[settings]\nhooks = ./careless.mjs\n",
    "careless.mjs": 'export default { namespace: "x", write() { Promise.reject(new Error("forgotten")); } };',
  });
  expect(await box.fails()).toContain("forgotten");
  expect(readdirSync(box.project).sort()).toEqual(["careless.mjs", "mx.ini"]);
});
