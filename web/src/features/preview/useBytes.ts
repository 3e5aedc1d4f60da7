import { useQuery, type UseQueryResult } from "@tanstack/react-query";

import { ApiError, type Item } from "../../api/index.ts";
import { fetchContent } from "../../items/content.ts";

/** Fetches a file's first `limit` bytes, once for each version. They are dropped when no viewer uses them. */
export function useBytes(file: Item, limit = Infinity): UseQueryResult<Uint8Array<ArrayBuffer>> {
  return useQuery({
    queryKey: ["bytes", file.id, file.content_id, limit],
    queryFn: async ({ signal }) => {
      const response = await fetchContent(file, signal);
      return readUpTo(response, limit).catch((cause: unknown) => {
        throw ApiError.unreachable(cause);
      });
    },
    staleTime: Infinity,
    gcTime: 0,
    structuralSharing: false,
    meta: { refetchOnChange: false },
  });
}

async function readUpTo({ body }: Response, limit: number): Promise<Uint8Array<ArrayBuffer>> {
  const reader = body?.getReader();
  const chunks: Uint8Array<ArrayBuffer>[] = [];
  for (let length = 0; reader && length < limit; ) {
    const { value } = await reader.read();
    if (!value) break;
    chunks.push(value.subarray(0, limit - length));
    length += value.length;
  }
  await reader?.cancel();
  return new Uint8Array(await new Blob(chunks).arrayBuffer());
}
