# Runs the slow checks of an installation: ./run verify [packages|fetch|image...]
(($#)) || set -- packages fetch image
for check in "$@"; do
  case $check in
    packages) install_packages image; ./run package ;;
    fetch) install_packages build ;;
    image) install_packages image python; build spanwise_python ;;
    *)
      echo "usage: ./run verify [packages|fetch|image...]" >&2
      exit 2
      ;;
  esac
  "tests/install/$check.sh"
  echo "$check: passed"
done
