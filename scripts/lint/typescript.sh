# Checks the page's types, and lints and checks the format of all TypeScript, JavaScript and CSS.
install_npm
[[ web/node_modules/.package-lock.json -nt web/package-lock.json ]] ||
  npm --prefix web ci --prefer-offline --silent
npm --prefix web run --silent lint
