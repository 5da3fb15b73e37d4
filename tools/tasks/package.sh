# Writes Debian packages to build/packages: all, or with `server` only the server's
install_packages package
options=()
case $* in
  "") build spanwise spanwise-server spanwise_python ;;
  server)
    build spanwise-server
    options=(-D CPACK_COMPONENTS_ALL=server)
    ;;
  *)
    echo "usage: ./run package [server]" >&2
    exit 2
    ;;
esac
rm -rf build/packages
(umask 022 && cpack --config build/CPackConfig.cmake -B build/packages "${options[@]}" >/dev/null)
rm -rf build/packages/_CPack_Packages
ls -1 build/packages/*.deb
