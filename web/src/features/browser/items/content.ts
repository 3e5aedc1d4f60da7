import { ApiError, type Item } from "../../../api/index.ts";

/** A file's bytes, by a redirect to a fresh presigned URL each time, or a folder's as a zip. */
export function contentUrl({ id, kind }: Item): string {
  return `/api/items/${id}/${kind === "folder" ? "zip" : "download"}`;
}

export async function fetchContent(item: Item, signal?: AbortSignal): Promise<Response> {
  const response = await fetch(contentUrl(item), { signal, cache: "no-store" }).catch((cause: unknown) => {
    throw ApiError.unreachable(cause);
  });
  if (!response.ok) throw await ApiError.from(response);
  return response;
}
