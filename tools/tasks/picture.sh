# Flies through a forest, and makes docs/images/flight.png from the flight's report
install_test_tools
build spanwise spanwise-server
npm --prefix build/tests/station ci --prefer-offline --silent
mkdir -p docs/images
SPANWISE_BIN=$PWD/build/bin CHROMIUM=$(command -v chromium) \
  node build/tests/station/picture.js docs/images/flight.png
echo "Wrote docs/images/flight.png"
