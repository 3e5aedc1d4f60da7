import { ApiError, type Item } from "../api/index.ts";

/** A file's bytes, by a redirect to a fresh presigned URL each time, or a folder's as a zip. */
export function contentUrl({ id, kind }: Item): string {
  return `/api/items/${id}/${kind === "folder" ? "zip" : "download"}`;
}

/**
 * A file's bytes, for showing. The address changes with them, since a page keeps a picture for as long
 * as its address stays the same. The query also takes it past the edge, which may be a version behind.
 */
export function previewUrl(file: Item): string {
  return `${contentUrl(file)}?${new URLSearchParams({ content: file.content_id ?? "" })}`;
}

export function fetchContent(file: Item, signal?: AbortSignal): Promise<Response> {
  return fetchBytes(previewUrl(file), signal);
}

/** Has the browser save what is at `url`. It is asked for twice, since a refusal would show as a broken download. */
export async function saveFrom(url: string): Promise<void> {
  const probe = await fetchBytes(url);
  await probe.body?.cancel();
  Object.assign(document.createElement("a"), { href: probe.url, download: "" }).click();
}

async function fetchBytes(url: string, signal?: AbortSignal): Promise<Response> {
  const response = await fetch(url, { signal, cache: "no-store" }).catch((cause: unknown) => {
    throw ApiError.unreachable(cause);
  });
  if (!response.ok) throw await ApiError.from(response);
  return response;
}
