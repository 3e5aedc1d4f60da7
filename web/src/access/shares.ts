// The routes for an item's shares.

import { queryOptions } from "@tanstack/react-query";

import { api, body, type Entity, keys, type Level, refresh, type Schemas } from "../api/index.ts";

export type Access = Schemas["Access"];
export type Afterwards = Schemas["Afterwards"];
export type Grant = Schemas["GrantView"];
export type GrantName = Schemas["GrantName"];
export type Preview = Schemas["Preview"];

type Relocation = { parent: string } | { owner: Entity };

const SHARE = "/api/items/{id}/shares/{entity}";
const MAX_ADOPTED = 1000;

export interface ShareChange {
  item: string;
  entity: Entity;
  /** The level to set. If omitted, the share is removed and the entity inherits again. */
  level?: Level;
  /** Makes the share a restriction: `level` caps the inherited level, and gives nothing by itself. */
  restrict?: boolean;
  expiresAt?: string;
  /** The level that remains after the expiry. It replaces the share's other grants. */
  afterwards?: Afterwards;
  /** Also removes the entity's shares on the items beneath. */
  recursive?: boolean;
}

/** An entity's entry in a share list. The list omits entities with no access, so those get an empty entry. */
export function accessOf(shares: readonly Access[], entity: Entity): Access {
  const listed = shares.find((it) => it.entity === entity);
  return listed ?? { entity, level: "hidden", explicit: [], let_in_by: [], administers_folder: false };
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

export async function previewUpdate(id: string, update: Relocation, recursive?: boolean): Promise<Preview> {
  const params = { path: { id }, query: { recursive, preview: true } };
  return (await body(api.PATCH("/api/items/{id}", { params, body: update }))) as Preview;
}

export function previewAdoption(grant: GrantName): Promise<Preview> {
  return body(api.POST("/api/shares/adopt", { params: { query: { preview: true } }, body: { grants: [grant] } }));
}

export async function adopt(grants: readonly GrantName[]): Promise<void> {
  for (let start = 0; start < grants.length; start += MAX_ADOPTED) {
    await api.POST("/api/shares/adopt", { body: { grants: grants.slice(start, start + MAX_ADOPTED) } });
  }
}

/** Refetches what a change of access can affect: items, groups and the user's group folders. */
export function refreshAccess(): Promise<unknown> {
  return refresh(keys.items, keys.groups, keys.me);
}

function send({ item, entity, level, restrict, expiresAt, afterwards, recursive }: ShareChange, preview: boolean) {
  const params = { path: { id: item, entity }, query: { preview, ...(recursive && { recursive }) } };
  if (!level) return api.DELETE(SHARE, { params });
  return api.PUT(SHARE, { params, body: { level, restrict, expires_at: expiresAt, afterwards } });
}
