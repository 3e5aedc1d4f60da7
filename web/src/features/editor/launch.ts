// Fetches what is needed to open the editor: its status, its URL and a WOPI access token.

import { queryOptions } from "@tanstack/react-query";

import { api, body } from "../../api/index.ts";

export interface Token {
  token: string;
  /** When the token expires, in milliseconds since 1970. */
  ttl: number;
}

export interface Launch extends Token {
  url: string;
  canEdit: boolean;
}

export type LaunchFailure = "absent" | "unreachable" | "unsupported";

/** The editor's URL and first token. Fetched once for each attempt, because a refetch would reload the editor. */
export function launchQuery(id: string, attempt: number) {
  return queryOptions({
    queryKey: ["launch", id, attempt],
    queryFn: () => launch(id),
    staleTime: "static",
    gcTime: 0,
    meta: { refetchOnChange: false },
  });
}

/** Whether Collabora was refused the file's lock. It then opens read-only without telling the host page. */
export function lockedOutQuery(id: string, { token }: Token) {
  const request = { params: { path: { id } }, body: { access_token: token } };
  return queryOptions({
    queryKey: ["launch", id, "isLockedOut", token],
    queryFn: async () => (await body(api.POST("/api/items/{id}/wopi/status", request))).is_locked_out,
    staleTime: Infinity,
    gcTime: 0,
  });
}

export async function newToken(id: string): Promise<Token> {
  const { access_token, access_token_ttl } = await requestAccess(id);
  return { token: access_token, ttl: access_token_ttl };
}

async function launch(id: string): Promise<Launch | LaunchFailure> {
  const { status } = await body(api.GET("/api/editor"));
  if (status !== "ready") return status;
  const { editor_url, access_token, access_token_ttl, can_edit } = await requestAccess(id);
  if (!editor_url) return "unsupported";
  return { url: editor_url, token: access_token, ttl: access_token_ttl, canEdit: can_edit };
}

function requestAccess(id: string) {
  return body(api.POST("/api/items/{id}/wopi", { params: { path: { id } } }));
}
