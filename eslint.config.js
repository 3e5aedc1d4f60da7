import js from "@eslint/js";
import { defineConfig, globalIgnores } from "eslint/config";
import globals from "globals";
import ts from "typescript-eslint";

export default defineConfig(
  globalIgnores(["target", ".data", ".wrangler", "**/build", "**/dist"]),
  {
    extends: [js.configs.recommended, ts.configs.strict],
    languageOptions: { globals: globals.nodeBuiltin },
    rules: { eqeqeq: ["error", "always", { null: "ignore" }] },
  },
  {
    files: ["engine/js/ts/**"],
    extends: [ts.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      "@typescript-eslint/no-confusing-void-expression": ["error", { ignoreArrowShorthand: true }],
      "@typescript-eslint/restrict-template-expressions": ["error", { allowNumber: true }],
    },
  },
  {
    // Models: the engine reads their classes, which may be empty and are never used as values.
    files: ["examples/**/*.ts", "{engine,origin,tests}/**/*model*.ts"],
    rules: {
      "@typescript-eslint/no-extraneous-class": "off",
      "@typescript-eslint/no-unused-vars": "off",
    },
  },
);
