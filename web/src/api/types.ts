// `schema.d.ts` is generated from `openapi.json`, which one of the origin's tests compares with the server's routes.

import type { components } from "./schema.d.ts";

export type Schemas = components["schemas"];

export type Entity = Schemas["Entity"];
export type Group = Schemas["GroupView"];
export type Item = Schemas["ItemView"];
export type Level = Schemas["Level"];
export type Me = Schemas["Me"];
