// A user's piece from the gateway: every exposed permit on some objects, settled.

import type { Connection } from "./connection.js";
import type { Piece } from "./pieces.js";

/** With twenty exposed permits each, this many objects are the gateway's default limit on a batch. */
const OBJECTS_PER_REQUEST = 500;
/** A request that hangs would leave the page undecided. */
const TIMEOUT_MS = 5000;

export interface SettledPiece extends Piece {
  readonly permits: ReadonlyMap<string, Readonly<Record<string, boolean>>>;
}

interface Answer {
  objects: { namespace: string; ids: string[]; permits: Record<string, boolean> }[];
  lifetime_ms: number;
}

export const keyOf = (namespace: string, id: string): string => JSON.stringify([namespace, id]);

export function loadPieces(connection: Connection, keys: readonly string[]): Promise<SettledPiece[]> {
  const batch = (_: unknown, index: number) => keys.slice(index * OBJECTS_PER_REQUEST, (index + 1) * OBJECTS_PER_REQUEST);
  const batches = Array.from({ length: Math.ceil(keys.length / OBJECTS_PER_REQUEST) }, batch);
  return Promise.all(batches.map((some) => loadPiece(connection, some)));
}

async function loadPiece(connection: Connection, keys: readonly string[]): Promise<SettledPiece> {
  const ids = new Map<string, string[]>();
  for (const [namespace, id] of keys.map((key) => JSON.parse(key) as [string, string])) {
    ids.set(namespace, [...(ids.get(namespace) ?? []), id]);
  }
  // Counted from before the request, the piece expires early and never late.
  const askedAt = Date.now();
  const body = { objects: Object.fromEntries(ids) };
  const answer = await connection.call<Answer>("POST", "/me/abilities", body, AbortSignal.timeout(TIMEOUT_MS));
  const entries = answer.objects.flatMap((alike) => alike.ids.map((id) => [keyOf(alike.namespace, id), alike.permits] as const));
  return { asked: new Set(keys), expiresAt: askedAt + answer.lifetime_ms, permits: new Map(entries) };
}
