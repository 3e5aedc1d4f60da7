// The layers of `web/src`, and the ESLint rules that hold them.
// A folder may import only from folders listed before it, so no two folders can import each other.

import { createNodeResolver, importX } from "eslint-plugin-import-x";

/** What both the drive and the playground are built on. */
const BASE = ["styles", "lib", "text", "api", "ui"];

/** What the drive's features share. */
const SHARED = ["navigation", "identity", "abilities", "entities", "items", "items/details", "access", "access/review"];

const FEATURES = [
  "features/account",
  "features/administration",
  "features/auth",
  "features/handovers",
  "features/permissions",
  "features/sharing",
  "features/uploads",
  "features/links",
  "features/versions",
  "features/editor",
  "features/groups",
  "features/browser",
  "features/browser/dialogs",
  "features/browser/actions",
  "features/browser/drag",
  "features/browser/location",
  "features/browser/list",
  "features/browser/pages",
  "features/preview",
];

/** The only imports from one feature to another. Before adding one, try to move the common part to `SHARED`. */
const FEATURE_IMPORTS = {
  // The editor opens a file's version history.
  editor: ["versions"],
  // A group's page opens the share dialog of the group's folder.
  groups: ["sharing"],
  // The browser's menus list these features' actions.
  browser: ["editor", "sharing", "uploads", "versions"],
  // A link's page looks like the sign-in form, and may take uploads.
  links: ["auth", "uploads"],
  // A file's page has the browser's location bar and actions.
  preview: ["browser"],
};

const APP = ["app/sidebar", "app"];

const PLAYGROUND = [
  "playground/controls",
  "playground/workspace",
  "playground/analysis",
  "playground/examples",
  "playground/editor",
  "playground/pictures",
  "playground/questions",
  "playground",
];

const DRIVE = [...BASE, ...SHARED, ...FEATURES, ...APP];
const FOLDERS = [...DRIVE, ...PLAYGROUND];

function mayImport(importer, imported) {
  const order = PLAYGROUND.includes(importer) ? [...BASE, ...PLAYGROUND] : DRIVE;
  if (!order.includes(imported) || order.indexOf(imported) > order.indexOf(importer)) return false;
  if (!FEATURES.includes(importer) || !FEATURES.includes(imported)) return true;

  const feature = featureOf(importer);
  const allowed = [feature, ...(FEATURE_IMPORTS[feature] ?? [])];
  return allowed.includes(featureOf(imported));
}

/** `browser` for `features/browser/list`. */
function featureOf(folder) {
  return folder.split("/")[1];
}

/** The zone that keeps `importer` out of `folder`. Subfolders are left out, since each has its own rank. */
function forbiddenZone(importer, folder) {
  return {
    target: importer,
    from: folder,
    except: FOLDERS.filter((other) => other.startsWith(`${folder}/`)).map((other) => other.slice(folder.length + 1)),
    message: `${importer} may not import from ${folder}: see the layers in web/eslint.layers.js.`,
  };
}

function filesIn(folder) {
  return `web/src/${folder}/*.{ts,tsx}`;
}

export const layers = [
  {
    files: ["web/src/**/*.{ts,tsx}"],
    plugins: { "import-x": importX },
    settings: {
      "import-x/extensions": [".ts", ".tsx"],
      "import-x/resolver-next": [createNodeResolver({ extensions: [".ts", ".tsx"] })],
    },
    rules: {
      "import-x/no-cycle": ["error", { ignoreExternal: true }],
      // Forbids `import("…").Type`, which the rules of import-x do not see.
      "@typescript-eslint/consistent-type-imports": "error",
    },
  },
  ...FOLDERS.map((importer) => {
    const forbidden = FOLDERS.filter((folder) => !mayImport(importer, folder));
    const zones = forbidden.map((folder) => forbiddenZone(importer, folder));
    return {
      files: [filesIn(importer)],
      rules: { "import-x/no-restricted-paths": ["error", { basePath: `${import.meta.dirname}/src`, zones }] },
    };
  }),
  {
    files: ["web/src/**/*.{ts,tsx}"],
    ignores: FOLDERS.map(filesIn),
    rules: {
      "no-restricted-syntax": [
        "error",
        { selector: "Program", message: "This folder has no layer: list it in web/eslint.layers.js." },
      ],
    },
  },
];
