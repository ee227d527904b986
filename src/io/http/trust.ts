import { existsSync } from "node:fs";
import { join } from "node:path";
import { rootCertificates } from "node:tls";
import { isFile, listFolder, readText } from "../read-file.js";

const SYSTEM_BUNDLES = [
  "/etc/ssl/certs/ca-certificates.crt",
  "/etc/pki/tls/certs/ca-bundle.crt",
  "/etc/ssl/ca-bundle.pem",
  "/etc/ssl/cert.pem",
];
const BUNDLE_VARIABLES = ["SSL_CERT_FILE", "REQUESTS_CA_BUNDLE", "PIP_CERT", "NODE_EXTRA_CA_CERTS"];

export function hasNamedAuthorities(): boolean {
  return BUNDLE_VARIABLES.some((name) => process.env[name]);
}

/** The certificate authorities in the files that these environment variables name. */
export function namedAuthorities(variables: readonly string[] = BUNDLE_VARIABLES): string[] {
  const paths = new Set(variables.map((name) => process.env[name]));
  // requests also takes a folder.
  const files = [...paths].flatMap((path) => (path ? [path, ...listFolder(path).map((name) => join(path, name))] : []));
  return files.flatMap((path) => (isFile(path) && readText(path)) || []);
}

/** The system's certificate authorities, or Node's own where the system keeps none in a file. */
export function systemAuthorities(): string[] {
  const path = SYSTEM_BUNDLES.find((candidate) => existsSync(candidate));
  const bundle = path && readText(path);
  return bundle ? [bundle] : [...rootCertificates];
}

export function isCertificateError(code: string): boolean {
  return /CERT|^UNABLE_TO_|^INVALID_(?:CA|PURPOSE)$|^HOSTNAME_MISMATCH$|^PATH_LENGTH_EXCEEDED$/.test(code);
}
