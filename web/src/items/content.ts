import { ApiError, apiUrl, type Item } from "../api/index.ts";

/** The download URL: a redirect to a fresh presigned URL for a file, and a zip for a folder. */
export function contentUrl({ id, kind }: Item, query?: Record<string, string>): string {
  return apiUrl(`items/${id}/${kind === "folder" ? "zip" : "download"}`, query);
}

/**
 * The URL for showing a file. It includes the content's id, because the browser caches an image by its URL. The
 * query string also bypasses the edge, which may be a version behind.
 */
export function previewUrl(file: Item): string {
  return contentUrl(file, { content: file.content_id ?? "" });
}

/** The URL of a file's thumbnail, if the server makes them for its type. */
export function thumbnailUrl({ id, media_type, content_id }: Item): string | undefined {
  if (!/^image\/(gif|jpeg|png|webp)$/.test(media_type ?? "")) return undefined;
  return apiUrl(`items/${id}/thumbnail`, { content: content_id ?? "" });
}

export function fetchContent(file: Item, signal?: AbortSignal): Promise<Response> {
  return fetchBytes(previewUrl(file), signal);
}

/** Downloads `url`. It fetches it first to catch a refusal, which would otherwise show as a broken download. */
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
