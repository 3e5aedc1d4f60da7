// The catalogue: every word that a user reads, in one file for each feature.
// `import * as text` from here; a bundle carries only the files that it uses.
// The playground, administration and links import their files directly: through this one those would be part of
// the drive's first load.

export * from "./format.ts";

export { abilities } from "./abilities.ts";
export { account } from "./account.ts";
export { actions } from "./actions.ts";
export { auth } from "./auth.ts";
export { browser } from "./browser.ts";
export { common } from "./common.ts";
export { details } from "./details.ts";
export { editor } from "./editor.ts";
export { errors } from "./errors.ts";
export { groups } from "./groups.ts";
export { handovers } from "./handovers.ts";
export { permissions } from "./permissions.ts";
export { preview } from "./preview.ts";
export { refusals } from "./refusals.ts";
export { sharing } from "./sharing.ts";
export { shell } from "./shell.ts";
export { uploads } from "./uploads.ts";
export { versions } from "./versions.ts";
