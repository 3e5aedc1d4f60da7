import { ApiError, type Item } from "../../../api/index.ts";

/** A file's bytes, by a redirect to a fresh presigned URL each time, or a folder's as a zip. */
export function contentUrl({ id, kind }: Item): string {
  return `/api/items/${id}/${kind === "folder" ? "zip" : "download"}`;
}

export function fetchContent(item: Item, signal?: AbortSignal): Promise<Response> {
  return fetchBytes(contentUrl(item), signal);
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
