import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import ts from "typescript";

const file = (path) => join(import.meta.dirname, "..", path);

// A line that leaves the snapshot, or changes, breaks somebody's program. `--test-update-snapshots` rewrites it.
test("the package's exports change only on purpose", (t) => {
  const { exports } = JSON.parse(readFileSync(file("package.json"), "utf8"));
  const entries = Object.values(exports).flatMap(({ types }) => (types ? [file(types)] : []));
  const program = ts.createProgram(entries, { module: ts.ModuleKind.NodeNext, noLib: true, types: [] });
  const checker = program.getTypeChecker();
  const printer = ts.createPrinter({ removeComments: true });

  const declarations = entries.flatMap((entry) =>
    checker
      .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry)))
      .map((it) => (it.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(it) : it))
      .sort((a, b) => (a.name < b.name ? -1 : 1))
      .flatMap((it) => it.declarations),
  );
  // Entries share some declarations.
  const printed = [...new Set(declarations)].map((it) => printer.printNode(ts.EmitHint.Unspecified, it, it.getSourceFile()));
  const text = [...Object.keys(exports), ...printed, ""].join("\n");
  t.assert.fileSnapshot(text, file("test/surface.txt"), { serializers: [String] });
});
