import { once } from "node:events";
import net from "node:net";

/**
 * A TCP relay that charges one round trip for connecting and half of one for every chunk.
 * @param {number} port
 * @param {number} rttMs
 */
export async function startDelayedLink(port, rttMs) {
  const link = net.createServer({ allowHalfOpen: true, noDelay: true }, (client) => {
    client.on("error", () => client.destroy()).pause();
    setTimeout(() => {
      const upstream = net.connect({ port, host: "127.0.0.1", allowHalfOpen: true, noDelay: true });
      for (const [from, to] of [
        [client, upstream],
        [upstream, client],
      ]) {
        from.on("data", (chunk) => setTimeout(() => to.writable && to.write(chunk), rttMs / 2));
        from.on("end", () => setTimeout(() => to.end(), rttMs / 2));
        from.on("error", () => to.destroy());
      }
      client.resume();
    }, rttMs);
  });
  await once(link.listen(0, "127.0.0.1"), "listening");
  return link;
}
