import { Upstream } from "../support/upstream.js";

export function pyproject(name, version = "1.0") {
  return `[project]\nname = "${name}"\nversion = "${version}"\n`;
}

/** A repository whose top folder is the package of that name. */
export function packageUpstream(box, name, files = {}) {
  return new Upstream(box, name, { "pyproject.toml": pyproject(name), ...files });
}

export function headOf(box, name) {
  return box.git(`sources/${name}`, "rev-parse", "HEAD");
}

/** Gives upstream a commit that only `ref` reaches, as a host does for a pull request. */
export function addRequest(upstream, ref) {
  upstream.git("checkout", "--quiet", "--detach");
  const head = upstream.commit();
  upstream.git("update-ref", ref, head);
  upstream.git("checkout", "--quiet", "main");
  return head;
}
