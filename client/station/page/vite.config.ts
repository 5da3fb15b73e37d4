import type { Plugin } from "vite";
import { defineConfig } from "vite";

/** Folds the script and the styles into index.html, so that the page is one file. */
function oneFile(): Plugin {
  return {
    name: "one-file",
    transformIndexHtml: {
      order: "post",
      handler(html, { bundle = {} }) {
        let inlined = "";
        for (const [name, output] of Object.entries(bundle)) {
          inlined +=
            output.type === "chunk"
              ? `<script type="module">${output.code.replace(/<(\/script|!--)/gi, "\\x3C$1")}</script>`
              : `<style>${output.source}</style>`;
          delete bundle[name];
        }
        return html
          .replace(/<script type="module".*?<\/script>|<link rel="stylesheet".*?>/g, "")
          .replace("</head>", () => `${inlined}</head>`);
      },
    },
  };
}

export default defineConfig({
  plugins: [oneFile()],
  // Keeps the libraries' licence notices in the page.
  esbuild: { legalComments: "eof" },
  build: {
    target: "es2022",
    modulePreload: false,
    reportCompressedSize: false,
    chunkSizeWarningLimit: 2000,
  },
});
