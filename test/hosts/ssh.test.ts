import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { describe, expect, onTestFinished, test } from "vitest";
import { BIN, lacks, tool } from "../support/programs.js";
import { withSources } from "../support/project.js";
import { sandbox } from "../support/sandbox.js";
import { startSshd } from "../support/sshd.js";
import { inTerminal, until } from "../support/terminal.js";
import { ACCEPTS_PROTOCOL, askedThroughGit, configure, multiplyCheckout, writeScript } from "./support.js";

async function sshProject(names, options = {}) {
  const box = sandbox();
  const sshd = await startSshd(box, { isHostKnown: true, settings: ACCEPTS_PROTOCOL, ...options });
  const upstreams = withSources(box, names, { url: sshd.url });
  const logins = () => sshd.log().match(/Accepted publickey/g)?.length ?? 0;
  const addSshConfig = (text) => box.write({ "../ssh_config": box.read("../ssh_config") + text });
  return { box, sshd, upstreams, logins, addSshConfig };
}

/** How many connections the sandbox's sshd has open. Each is one of its children. */
const openConnections = ({ pid }) => readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").split(" ").length - 1;

describe.skipIf(lacks("sshd", "ssh", "ssh-agent"))("over SSH", () => {
  test("clones, listings and fetches share a connection, which ends with the run", async () => {
    const { box, sshd, upstreams, logins } = await sshProject(["a", "b", "c"]);
    const { stderr } = await box.succeeds(["-v"]);
    const [, folder] = /ControlPath=(\S+mxdev-ssh-[\w-]+)/.exec(stderr);
    expect([logins(), box.exists(folder)]).toEqual([1, false]);
    expect(sshd.log()).toMatch(/Disconnected from user|Received disconnect/);
    upstreams[1].commit();
    const run = await box.succeeds(["-v"]);
    expect([run.stderr.match(/^\w(?=: git .*fetch)/gm), logins()]).toEqual([["b"], 2]);
    expect(run.stderr).toContain("b: updated");
  });

  test("many sources get a few connections, and only one if each login may need a touch", async () => {
    const { box, sshd, upstreams, logins } = await sshProject(["a"]);
    await box.succeeds();
    multiplyCheckout(box, sshd.url(upstreams[0]), 24);
    const run = await box.succeeds(["-v"]);
    expect([askedThroughGit(run), run.stderr.match(/ -N -f /g).length <= 3]).toEqual([false, true]);
    expect(sshd.log()).not.toMatch(/no more sessions/);

    const env = { SSH_AUTH_SOCK: box.path("../agent"), SSH_ASKPASS_REQUIRE: "force" };
    const confirm = writeScript(box, "../confirm", 'echo touch >> "$HOME/touches"');
    const agent = box.start("ssh-agent", ["-D", "-a", env.SSH_AUTH_SOCK], { env: { ...env, SSH_ASKPASS: confirm } });
    onTestFinished(() => void agent.child.kill());
    await until(() => box.exists("../agent"));
    await box.must("ssh-add", ["-c", box.path("../user_key")], { env });
    const before = logins();
    await box.succeeds([], { env });
    expect([box.active("../home/touches"), logins() - before]).toEqual([["touch"], 1]);
  });

  test.each(["true", "false"])("a passphrase is asked once, with smart-threading = %s", async (isSmart) => {
    const { box, logins } = await sshProject(["a", "b", "c"], { passphrase: "open sesame" });
    box.env.SSH_ASKPASS = writeScript(box, "../askpass", 'echo asked >> "$HOME/asked"; echo open sesame');
    expect((await box.succeeds(["--set", `smart-threading=${isSmart}`])).stderr).toContain("3 cloned");
    expect([box.active("../home/asked"), logins()]).toEqual([["asked"], 1]);
  });

  test.skipIf(lacks(tool("python"))).each([
    ["an empty cache", "true", ["sources", "../home/.cache"]],
    ["a filled cache", "true", ["sources"]],
    ["a filled cache", "false", ["sources"]],
    ["checkouts", "true", []],
  ])("a declined host key is asked once, with %s and smart-threading = %s", async (_, isSmart, removed) => {
    const { box, logins } = await sshProject(["a", "b", "c"]);
    await box.succeeds();
    for (const path of removed) rmSync(box.path(path), { recursive: true });
    box.write({ "../known_hosts": "" });
    const terminal = inTerminal(box, ["--set", `smart-threading=${isSmart}`]);
    await terminal.prompt(/Are you sure .*\? /);
    // Further questions get an answer too, so that they are counted and do not hang the test.
    terminal.type("no\n");
    const timer = setInterval(() => /Are you sure .*\? $/.test(terminal.text()) && terminal.type("no\n"), 200);
    expect(await terminal.done.finally(() => clearInterval(timer))).toBe(1);
    expect(terminal.text()).toContain("3 of 3 sources failed");
    expect([terminal.text().match(/Are you sure/g).length, box.read("../known_hosts"), logins()]).toEqual([1, "", 1]);
  });

  test("the connection does not outlast a killed run", async () => {
    const { box, sshd } = await sshProject(["a"]);
    writeScript(
      box,
      "../hooks/post-checkout",
      'touch "$HOME/cloning"; while [ -e "$HOME/cloning" ]; do sleep 0.05; done',
    );
    configure(box, "core.hooksPath", box.path("../hooks"));
    const { child } = box.start(process.execPath, [BIN], { env: { TMPDIR: box.root } });
    await until(() => box.exists("../home/cloning"));
    expect(openConnections(sshd)).toBe(1);
    process.kill(-child.pid, "SIGKILL");
    await until(() => openConnections(sshd) === 0);
  });

  test("the user's own ControlPath is used, and its master stays", async () => {
    const { box, sshd, upstreams, logins, addSshConfig } = await sshProject(["a", "b"]);
    addSshConfig(`ControlMaster auto\nControlPath ${box.root}/mine\nControlPersist 60\n`);
    onTestFinished(() => box.exec("ssh", ["-F", box.path("../ssh_config"), "-O", "exit", "127.0.0.1"]));
    await box.succeeds();
    const run = await box.succeeds(["-v"]);
    expect([askedThroughGit(run), logins(), openConnections(sshd)]).toEqual([false, 1, 1]);
    expect(run.stderr).toContain(upstreams[0].path);
    expect(readdirSync(box.root)).toContain("mine");
  });

  test.each([
    ["ControlMaster no", 2, ({ addSshConfig }) => addSshConfig("Host 127.*\n  ControlMaster no\n")],
    ["ControlMaster no for another host", 1, ({ addSshConfig }) => addSshConfig("Host other\n  ControlMaster no\n")],
    ["ControlPath=none in the command", 2, ({ box }) => (box.env.GIT_SSH_COMMAND += " -o ControlPath=none")],
    [
      "an ssh that cannot start a master",
      2,
      ({ box }) => {
        const body = `case " $* " in *" -N "*) exit 1;; esac; exec ${box.env.GIT_SSH_COMMAND} "$@"`;
        Object.assign(box.env, { GIT_SSH: writeScript(box, "../old ssh", body), GIT_SSH_COMMAND: undefined });
      },
    ],
  ])("with %s, two clones make %i connections", async (_, connections, setUp) => {
    const project = await sshProject(["a", "b"]);
    setUp(project);
    expect((await project.box.succeeds()).stderr).toContain("2 cloned");
    expect(project.logins()).toBe(connections);
  });

  test("a script that chooses the key by the repository still works", async () => {
    const { box } = await sshProject(["a"]);
    const anonymous = 'case "$*" in *a.git*) ;; *) set -- -o PubkeyAuthentication=no "$@";; esac';
    box.env.GIT_SSH_COMMAND = writeScript(box, "../by-path", `${anonymous}; exec ${box.env.GIT_SSH_COMMAND} "$@"`);
    expect((await box.succeeds()).stderr).toContain("1 cloned");
  });

  test("a host that allows one channel on a connection still serves every source", async () => {
    const { box } = await sshProject(["a", "b", "c"], { settings: "MaxSessions 1\n" });
    expect((await box.succeeds()).stderr).toContain("3 cloned");
    expect((await box.succeeds()).stderr).toContain("3 unchanged");
  });

  test("an SSH command that applies only inside a folder is used there, for clones too", async () => {
    const { box, logins } = await sshProject(["a", "b"]);
    box.write({ "../home/work.ini": `[core]\nsshCommand = ${box.env.GIT_SSH_COMMAND}\n` });
    configure(box, "core.sshCommand", "false");
    configure(box, `includeIf.gitdir:${box.project}/.path`, "work.ini");
    box.env.GIT_SSH_COMMAND = undefined;
    await box.succeeds();
    expect([askedThroughGit(await box.succeeds(["-v"])), logins()]).toEqual([false, 2]);
    box.git("sources/b", "config", "core.sshCommand", "false");
    expect(await box.fails()).toContain("1 of 2 sources failed (b)");
  });

  test.each([
    ["MaxSessions 1", "MaxSessions 1\n", ""],
    ["a ControlPath without ControlMaster", "", "ControlPath ~/none-%C\n"],
  ])("with %s, a key is touched no more than needed", async (_, settings, config) => {
    const names = ["a", "b", "c", "d", "e", "f"];
    const { box, upstreams, logins, addSshConfig } = await sshProject(names, { settings: ACCEPTS_PROTOCOL + settings });
    await box.succeeds();
    addSshConfig(config.replace("~", box.root));
    for (const upstream of upstreams) upstream.commit();
    const before = logins();
    // With an agent, each login may need a touch.
    await box.succeeds([], { env: { SSH_AUTH_SOCK: box.path("../agent") } });
    expect(logins() - before).toBeLessThanOrEqual(config ? names.length : 1);
  });

  test("with MaxSessions 1 and smart-threading = false, a passphrase is asked once", async () => {
    const { box } = await sshProject(["a", "b", "c", "d"], { passphrase: "open sesame", settings: "MaxSessions 1\n" });
    box.env.SSH_ASKPASS = writeScript(box, "../askpass", 'echo asked >> "$HOME/asked"; echo open sesame');
    await box.succeeds(["--set", "smart-threading=false"]);
    expect(box.active("../home/asked")).toEqual(["asked"]);
  });

  test("a command that the shell expands differently in each checkout is not shared between them", async () => {
    const { box } = await sshProject(["a", "b"]);
    await box.succeeds();
    box.env.GIT_SSH_COMMAND += ' -o "PubkeyAuthentication=$(git config my.key || echo yes)"';
    box.git("sources/a", "config", "my.key", "no");
    expect((await box.mxdev()).stderr).toContain("1 of 2 sources failed (a)");
  });

  test("a hook can reach another host while git may not log in by itself", async () => {
    const { box, sshd, upstreams, addSshConfig } = await sshProject(["a"]);
    const other = sshd.url(upstreams[0]).replace("127.0.0.1", "other");
    const port = new URL(other).port;
    addSshConfig(`Host other\nHostName localhost\nAddressFamily inet\nHostKeyAlias [127.0.0.1]:${port}\n`);
    writeScript(box, "../hooks/post-checkout", `git ls-remote ${other} > "$HOME/refs"`);
    configure(box, "core.hooksPath", box.path("../hooks"));
    await box.succeeds([], { env: { SSH_AUTH_SOCK: box.path("../agent") } });
    expect(box.read("../home/refs")).toContain("refs/heads/main");
  });

  test("RequestTTY force does not hang a run", async () => {
    const { box, addSshConfig } = await sshProject(["a"]);
    addSshConfig("RequestTTY force\n");
    const { child, done } = box.start(process.execPath, [BIN], { env: { MXDEV_TIMEOUT: "1" } });
    const timer = setTimeout(() => child.kill(), 6000);
    expect((await done.finally(() => clearTimeout(timer))).signal).toBe(null);
  });

  test("a killed run leaves no folder for good", async () => {
    const { box } = await sshProject(["a"]);
    writeScript(
      box,
      "../hooks/post-checkout",
      'echo "$GIT_SSH_COMMAND" > "$HOME/t"; mv "$HOME/t" "$HOME/command"; sleep 5',
    );
    configure(box, "core.hooksPath", box.path("../hooks"));
    const { child } = box.start(process.execPath, [BIN]);
    await until(() => box.exists("../home/command"));
    const [folder] = /\/[\w/.-]*mxdev-ssh-[\w-]+/.exec(box.read("../home/command"));
    onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
    process.kill(-child.pid, "SIGKILL");
    await until(() => readdirSync(folder).length === 0);
    configure(box, "--unset", "core.hooksPath");
    await box.succeeds();
    expect(existsSync(folder)).toBe(false);
  });
});
