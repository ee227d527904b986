// The user's git set-up, and the network.
import { chmodSync } from "node:fs";
import { expect, test } from "vitest";
import { gitBackend, serve } from "../support/server.js";
import { fingerprint, World } from "./world.js";

test("the user's set-up applies, but not the repository of a hook that runs mxdev", async () => {
  const world = new World();
  const { box } = world;
  const upstream = world.upstream("lib");
  box.write({
    "global.ini": `[url "${upstream.url}"]\ninsteadOf = global:lib\n[core]\nhooksPath = ${box.path("hooks")}
[fetch]\nprune = true\npruneTags = true\n[merge]\nff = false\nautoStash = true\n[clone]\ndefaultRemoteName = theirs
[color]\nui = always\n[status]\nshowStash = true\n[core]\nsplitIndex = true\n`,
    "hooks/post-merge": "#!/bin/sh\ntouch hook-ran\n",
    // Stands in for ssh: it runs the remote command here.
    "fake-ssh": '#!/bin/sh\nfor last; do :; done\nexec sh -c "$last"\n',
  });
  for (const script of ["hooks/post-merge", "fake-ssh"]) chmodSync(box.path(script), 0o755);
  box.git(".", "init", "--quiet");
  const env = {
    GIT_CONFIG_GLOBAL: box.path("global.ini"),
    GIT_CONFIG_COUNT: "1",
    GIT_CONFIG_KEY_0: `url.${upstream.url}.insteadOf`,
    GIT_CONFIG_VALUE_0: "count:lib",
    GIT_CONFIG_PARAMETERS: `'url.${upstream.url}.insteadOf'='parameters:lib'`,
    GIT_SSH_COMMAND: box.path("fake-ssh"),
    GIT_SSH_VARIANT: "simple",
    ...{ EDITOR: "false", GIT_EDITOR: "false", PAGER: "false", GIT_PAGER: "false", GIT_ASKPASS: "false" },
    ...{ GIT_EXTERNAL_DIFF: "false", GIT_TEMPLATE_DIR: box.path("hooks"), GIT_PROXY_COMMAND: "false" },
    GIT_DIR: box.path(".git"),
    GIT_WORK_TREE: box.project,
    GIT_INDEX_FILE: box.path(".git/index"),
    GIT_OBJECT_DIRECTORY: box.path(".git/objects"),
  };
  for (const name of ["global", "count", "parameters"]) world.add([name], { url: `${name}:lib` });
  world.add(["ssh"], { url: `git+ssh://git@127.0.0.1${upstream.path}` });
  const enclosing = fingerprint(box.path(".git"));
  expect((await world.run([], { env })).actions).toEqual(world.all("cloned"));
  world.git("global", "tag", "mine");
  world.write("count", "README.txt", "mine");
  const tip = upstream.commit();

  const run = await world.rehearsedRun(["--force"], { env });
  expect([run.actions, run.warnings]).toEqual([world.all("updated"), {}]);
  for (const name of Object.keys(world.sources))
    expect([world.head(name)[1], world.read(name, "hook-ran")]).toEqual([tip, ""]);
  expect(world.git("global", "tag")).toBe("mine");
  expect(await world.states({ env })).toEqual(world.all("ok", { count: "local-work" }));
  expect(fingerprint(box.path(".git"))).toEqual(enclosing);
});

test("a dry run uses the set-up that applies only inside the checkout", async () => {
  const world = new World();
  const upstream = world.upstream("lib");
  world.add(["lib"], { url: upstream.url });
  await world.run();
  world.box.write({ "work.ini": `[url "${upstream.url}"]\ninsteadOf = ${upstream.url}-alias\n` });
  world.box.git(".", "config", "--global", `includeIf.gitdir:${world.box.project}/.path`, world.box.path("work.ini"));
  world.sources.lib.url += "-alias";
  world.git("lib", "remote", "set-url", "origin", world.sources.lib.url);
  upstream.commit();
  expect((await world.rehearsedRun()).actions).toEqual({ lib: "updated" });
});

test("passing network errors are retried, lasting ones and stalls fail", async () => {
  const world = new World();
  const upstreams = ["flaky", "down", "stalled"].map((name) => world.upstream(name));
  const backend = gitBackend(world.box);
  let troubles = { flaky: [503, "reset"] };
  const host = await serve((request, response) => {
    const trouble = troubles[/\w+/.exec(request.url)[0]]?.shift();
    if (trouble === undefined) backend(request, response);
    else if (trouble === "reset") request.socket.destroy();
    else if (trouble !== "silence") response.writeHead(trouble).end();
  });
  for (const name of ["flaky", "down", "stalled"]) world.add([name], { url: `${host.url}/${name}.git` });
  expect((await world.run()).actions).toEqual(world.all("cloned"));
  expect(troubles.flaky).toEqual([]);

  for (const upstream of upstreams) upstream.commit();
  troubles = { flaky: [502], down: [500, 500, 500, 500], stalled: ["silence"] };
  const { actions, errors } = await world.run([], { code: 1, env: { MXDEV_TIMEOUT: "1.5", MXDEV_NO_SHORTCUT: "1" } });
  expect(actions).toEqual({ flaky: "updated", down: "failed", stalled: "failed" });
  expect(errors.map(({ code }) => code)).toEqual(["network", "stalled"]);
  expect(troubles.down).toEqual([500]);
});
