import react from "@vitejs/plugin-react";
import { defineConfig, type Plugin } from "vite";

export default defineConfig({
  plugins: [react(), onlyEnglish()],
  // The origin replaces it in each response. Libraries that add a `<style>` read it from the page.
  html: { cspNonce: "{{nonce}}" },
  build: {
    // The app relies on `light-dark()`, `URL.parse` and iterator helpers.
    target: ["chrome126", "firefox131", "safari18.4"],
    // The Content-Security-Policy allows no `data:` script or font.
    assetsInlineLimit: 0,
    modulePreload: { polyfill: false },
    reportCompressedSize: false,
    // What matters is the first load, and `tests/web/first-load.spec.js` holds that to its budget.
    chunkSizeWarningLimit: 2000,
    rolldownOptions: {
      input: { app: "index.html", playground: "playground.html" },
      // Left to itself, it cuts the first load into sixty files, which compress worse and take longer.
      output: {
        codeSplitting: {
          groups: [
            { name: "common", tags: ["$initial"], test: /node_modules|preload-helper|web\/src\/(lib|text|ui)\// },
            { name: "drive", tags: ["$initial"], test: /web\/src\/(?!playground\/|app\/main)/ },
          ],
        },
      },
    },
  },
});

/** React Aria ships its own text in 34 languages. The catalogue has one. */
function onlyEnglish(): Plugin {
  return {
    name: "only-english",
    load: {
      filter: { id: /node_modules\/react-(aria|stately).*\/intl\/(.+\/)?(?!en-US)\w\w-\w\w\.mjs$/ },
      handler: () => "export default undefined",
    },
  };
}
