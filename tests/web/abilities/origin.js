// Finds out what the origin allows by asking its real routes, in ways that leave the sharing as it is.

/** It is refused with 400, but only after the permit has been checked. */
const name = "x".repeat(300);

const REQUESTS = {
  open: ({ id }) => ["GET", `items/${id}`],
  download: ({ id, kind }) => (kind === "file" ? ["GET", `items/${id}/download`] : ["GET", `items/${id}/zip`]),
  copy: ({ id }, { home }) => home && ["POST", `items/${id}/copy`, { parent: home, name }],
  edit: ({ id }) => ["POST", "uploads", { item: id, size: 1 }],
  tag: ({ id }) => ["PUT", `items/${id}/tags`, { tags: [] }],
  createIn: ({ id }) => ["POST", "items", { parent: id, name, kind: "folder" }],
  rename: ({ id }) => ["PATCH", `items/${id}`, { name }],
  share: ({ id }) => ["GET", `items/${id}/shares`],
  viewActivity: ({ id }) => ["GET", `items/${id}/activity`],
  transfer: ({ id }) => ["PATCH", `items/${id}?preview=true`, { owner: "anonymous" }],
  restore: ({ id }) => ["POST", `trash/${id}/restore`, { name }],
};

export const HARMLESS_ACTIONS = Object.keys(REQUESTS);

/** `undefined` if there is no way to ask. */
export async function allows(account, action, item) {
  const request = REQUESTS[action](item, account);
  return request && isLetThrough(account, request);
}

export function allowsMove(account, item, folder) {
  return isLetThrough(account, ["PATCH", `items/${item.id}?preview=true`, { parent: folder.id }]);
}

/** These two are carried out if they are allowed. */
export function allowsForReal(account, action, { id }) {
  return isLetThrough(account, ["DELETE", action === "trash" ? `items/${id}` : `trash/${id}`]);
}

/** The ids that other routes tell this caller, starting from these items. */
export async function knownIds(account, items) {
  const read = async (path) => {
    const response = await account.fetch("GET", path);
    return response.ok ? response.json() : undefined;
  };
  const trash = (await read("trash"))?.items ?? [];
  const groups = (await read("groups"))?.groups ?? [];
  const known = new Set([account.id, ...groups.map(({ id }) => id)]);
  for (let id of items.map(({ id }) => id)) {
    while (id && !known.has(id)) {
      const item = trash.find((it) => it.id === id) ?? (await read(`items/${id}`));
      if (item) known.add(id);
      id = item?.parent;
    }
  }
  return known;
}

async function isLetThrough(account, request) {
  const response = await account.fetch(...request);
  const text = await response.text();
  if (response.ok || response.status === 400) return true;
  if ([401, 403, 404, 409].includes(response.status)) return false;
  throw new Error(`${request.slice(0, 2).join(" ")}: ${response.status} ${text}`);
}
