# Runs the slow checks of an installation: ./run verify [packages|fetch|image|compose|readme...]
(($#)) || set -- packages fetch image compose readme
for check in "$@"; do
  case $check in
    packages) install_packages image; ./run package ;;
    fetch) install_packages build ;;
    image) install_packages image python; build spanwise_python ;;
    compose) install_packages compose ;;
    readme) install_packages image ;;
    *)
      echo "usage: ./run verify [packages|fetch|image|compose|readme...]" >&2
      exit 2
      ;;
  esac
  "tests/install/$check.sh"
  echo "$check: passed"
done
