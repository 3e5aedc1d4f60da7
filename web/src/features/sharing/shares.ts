// The routes for an item's shares.

import { queryOptions } from "@tanstack/react-query";

import { api, body, type Entity, keys, type Level, refresh, type Schemas } from "../../api/index.ts";

export type Access = Schemas["Access"];
export type Grant = Schemas["GrantView"];
export type GrantName = Schemas["GrantName"];
export type Preview = Schemas["Preview"];

export const LINK: Entity = "anonymous";

const SHARE = "/api/items/{id}/shares/{entity}";
const MAX_ADOPTED = 1000;

export interface ShareChange {
  item: string;
  entity: Entity;
  /** With none, the share is removed, and the entity inherits again. */
  level?: Level;
  expiresAt?: string;
  /** The entity's shares beneath go too. */
  recursive?: boolean;
}

export function sharesQuery(id: string) {
  return queryOptions({
    queryKey: [...keys.item(id), "shares"],
    queryFn: ({ signal }) => body(api.GET("/api/items/{id}/shares", { params: { path: { id } }, signal })),
  });
}

export function previewShare(change: ShareChange): Promise<Preview> {
  return body(send(change, true));
}

export async function changeShare(change: ShareChange): Promise<void> {
  await send(change, false);
}

export async function previewUpdate(id: string, update: { parent: string } | { owner: Entity }): Promise<Preview> {
  const params = { path: { id }, query: { preview: true } };
  return (await body(api.PATCH("/api/items/{id}", { params, body: update }))) as Preview;
}

export async function adopt(grants: readonly GrantName[]): Promise<void> {
  for (let start = 0; start < grants.length; start += MAX_ADOPTED) {
    await api.POST("/api/shares/adopt", { body: { grants: grants.slice(start, start + MAX_ADOPTED) } });
  }
}

/** A change of access can show or take away items, and the folders of the user's groups. */
export function refreshAccess(): Promise<unknown> {
  return refresh(keys.items, keys.groups, keys.me);
}

function send({ item, entity, level, expiresAt, recursive }: ShareChange, preview: boolean) {
  const params = { path: { id: item, entity }, query: { preview, ...(recursive && { recursive }) } };
  return level ? api.PUT(SHARE, { params, body: { level, expires_at: expiresAt } }) : api.DELETE(SHARE, { params });
}
