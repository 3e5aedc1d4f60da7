// Encodes a workspace as a URL's fragment: `v1.`, then its JSON, deflated, in base64url. Deflate's checksum
// detects a link that was cut short or mistyped.

import { isWorkspace, type Workspace } from "./workspace.ts";

const PREFIX = "v1.";
const MAX_FRAGMENT_LENGTH = 100_000;
const MAX_WORKSPACE_BYTES = 1024 * 1024;

export type LinkFault = "damaged" | "oversized";

/** Encodes a workspace. Resolves to `undefined` if {@link fromFragment} would refuse the result as oversized. */
export async function toFragment(workspace: Workspace): Promise<string | undefined> {
  const json = new Blob([JSON.stringify(workspace)]);
  if (json.size > MAX_WORKSPACE_BYTES) return undefined;
  const deflated = json.stream().pipeThrough(new CompressionStream("deflate"));
  const fragment = PREFIX + toBase64Url(new Uint8Array(await new Response(deflated).arrayBuffer()));
  return fragment.length > MAX_FRAGMENT_LENGTH ? undefined : fragment;
}

export async function fromFragment(fragment: string): Promise<Workspace | LinkFault> {
  if (fragment.length > MAX_FRAGMENT_LENGTH) return "oversized";
  if (!fragment.startsWith(PREFIX)) return "damaged";
  try {
    const json = await inflate(fromBase64Url(fragment.slice(PREFIX.length)));
    if (!json) return "oversized";
    const workspace: unknown = JSON.parse(await json.text());
    return isWorkspace(workspace) ? workspace : "damaged";
  } catch {
    return "damaged";
  }
}

/** Decompresses up to the size limit, and gives up there, because a short link can inflate a thousandfold. */
async function inflate(deflated: Uint8Array<ArrayBuffer>): Promise<Blob | undefined> {
  const stream = new Blob([deflated]).stream().pipeThrough(new DecompressionStream("deflate"));
  const reader = stream.getReader();
  const chunks: BlobPart[] = [];
  for (let size = 0; size <= MAX_WORKSPACE_BYTES;) {
    const { done, value } = await reader.read();
    if (done) return new Blob(chunks);
    chunks.push(value);
    size += value.length;
  }
  await reader.cancel();
  return undefined;
}

function toBase64Url(bytes: Uint8Array): string {
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  return base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

function fromBase64Url(text: string): Uint8Array<ArrayBuffer> {
  const binary = atob(text.replaceAll("-", "+").replaceAll("_", "/"));
  return Uint8Array.from(binary, (character) => character.charCodeAt(0));
}
