# Checks the page's types, and lints and checks the format of all TypeScript, JavaScript and CSS.
install_npm
[[ client/station/page/node_modules/.package-lock.json -nt client/station/page/package-lock.json ]] ||
  npm --prefix client/station/page ci --prefer-offline --silent
npm --prefix client/station/page run --silent lint
