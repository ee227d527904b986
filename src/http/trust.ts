import { existsSync, readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import tls from "node:tls";
import { fileError, isFile, listFolder, readText } from "../files/read-file.js";
import { codeOf } from "../report/problem.js";

const SYSTEM_BUNDLES = [
  "/etc/ssl/certs/ca-certificates.crt",
  "/etc/pki/tls/certs/ca-bundle.crt",
  "/etc/ssl/ca-bundle.pem",
  "/etc/ssl/cert.pem",
];
const BUNDLE_VARIABLES = ["SSL_CERT_FILE", "SSL_CERT_DIR", "REQUESTS_CA_BUNDLE", "PIP_CERT", "NODE_EXTRA_CA_CERTS"];

/** The lists of authorities to try for a download, each larger and slower to load than the one before. */
export function authorityLists(): (() => string[])[] {
  const withBundle = (): string[] => [...namedAuthorities(), ...systemAuthorities()];
  // From Node 22.15 on, this reads the Keychain on macOS, the certificate store on Windows and OpenSSL's elsewhere.
  const { getCACertificates } = tls as { getCACertificates?(type: "system"): string[] };
  return [
    ...(BUNDLE_VARIABLES.some((name) => process.env[name]) ? [namedAuthorities] : []),
    withBundle,
    ...(getCACertificates ? [() => [...withBundle(), ...getCACertificates("system")]] : []),
  ];
}

function namedAuthorities(): string[] {
  const paths = BUNDLE_VARIABLES.flatMap((name) => {
    const value = process.env[name] ?? "";
    return name === "SSL_CERT_DIR" ? value.split(delimiter) : value;
  });
  return authoritiesAt(paths);
}

/** The certificate authorities in these files and folders. */
export function authoritiesAt(paths: readonly string[]): string[] {
  return [...new Set(paths)].filter(Boolean).flatMap((path) => {
    if (isFile(path)) return readText(path) ?? [];
    const files = listFolder(path).map((name) => join(path, name));
    return files.flatMap((file) => (isFile(file) && readUnlessForbidden(file)) || []);
  });
}

/** A folder of certificates may also hold a private key that only its owner can read. */
function readUnlessForbidden(path: string): string | undefined {
  try {
    return readFileSync(path, "utf8");
  } catch (error) {
    if (codeOf(error) === "EACCES") return undefined;
    throw fileError("read", path, error);
  }
}

/** The system's certificate authorities, or Node's own where the system keeps none in a file. */
export function systemAuthorities(): string[] {
  const path = SYSTEM_BUNDLES.find((candidate) => existsSync(candidate));
  const bundle = path && readText(path);
  return bundle ? [bundle] : [...tls.rootCertificates];
}

export function isCertificateError(code: string): boolean {
  return /CERT|^UNABLE_TO_|^INVALID_(?:CA|PURPOSE)$|^HOSTNAME_MISMATCH$|^PATH_LENGTH_EXCEEDED$/.test(code);
}
