import js from "@eslint/js";
import { defineConfig, globalIgnores } from "eslint/config";
import reactHooks from "eslint-plugin-react-hooks";
import globals from "globals";
import ts from "typescript-eslint";

import { layers } from "./web/eslint.layers.js";

const WORD = "[value=/[A-Za-z]{2}/]";

export default defineConfig(
  globalIgnores(["target", ".data", ".wrangler", "**/build", "**/dist", "web/src/api/schema.d.ts"]),
  {
    extends: [js.configs.recommended, ts.configs.strict],
    languageOptions: { globals: globals.nodeBuiltin },
    rules: { eqeqeq: ["error", "always", { null: "ignore" }] },
  },
  {
    files: ["engine/js/ts/**", "web/**/*.{ts,tsx}"],
    extends: [ts.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      "@typescript-eslint/no-confusing-void-expression": ["error", { ignoreArrowShorthand: true }],
      "@typescript-eslint/restrict-template-expressions": ["error", { allowNumber: true }],
    },
  },
  {
    files: ["web/src/**/*.{ts,tsx}"],
    plugins: { "react-hooks": reactHooks },
    languageOptions: { globals: globals.browser },
    rules: {
      "react-hooks/rules-of-hooks": "error",
      "react-hooks/exhaustive-deps": "error",
      "no-restricted-syntax": [
        "error",
        {
          selector: `JSXText${WORD}, JSXAttribute[name.name=/^(aria-label|alt|label|message|placeholder|title)$/] > Literal${WORD}`,
          message: "Words for the user belong in the catalogue, in web/src/text.",
        },
        {
          selector: "[name='dangerouslySetInnerHTML'], [property.name=/^(inner|outer|insertAdjacent)HTML$/]",
          message: "Users' text must stay text.",
        },
      ],
    },
  },
  layers,
  {
    // Parts of these run in the page.
    files: ["tests/web/**"],
    languageOptions: { globals: globals.browser },
  },
  {
    // Models: the engine reads their classes, which may be empty and are never used as values.
    files: ["examples/**/*.ts", "{bench,engine,origin,tests}/**/*model*.ts"],
    rules: {
      "@typescript-eslint/no-extraneous-class": "off",
      "@typescript-eslint/no-unused-vars": "off",
    },
  },
);
