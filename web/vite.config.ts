import { defineConfig } from "vite";

export default defineConfig({
  root: "page",
  // The site then works from any folder of any static host.
  base: "./",
  build: { outDir: "../site", emptyOutDir: true, assetsInlineLimit: 0 },
  preview: { host: "127.0.0.1" },
});
