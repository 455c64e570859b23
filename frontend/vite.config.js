import { defineConfig } from "vite";

const station = process.env.CAROM_STATION ?? "http://127.0.0.1:8000";
// The station refuses a foreign Origin, so the development server speaks as the station's own page.
const proxy = { target: station, changeOrigin: true, ws: true, headers: { origin: station } };

export default defineConfig({
  base: "./",
  build: { chunkSizeWarningLimit: 800, assetsInlineLimit: 0, license: { fileName: "licenses.md" } },
  server: { proxy: { "/api": proxy, "/openapi.json": proxy } },
});
