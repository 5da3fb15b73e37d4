pkg_check_modules(TOML REQUIRED IMPORTED_TARGET GLOBAL tomlplusplus)
pkg_check_modules(LZF REQUIRED IMPORTED_TARGET GLOBAL liblzf)

spanwise_target(spanwise_files STATIC OPTIMISE 2 SOURCES *.cc maps/*.cc settings/*.cc text/*.cc
                PUBLIC spanwise_base PkgConfig::TOML PRIVATE PkgConfig::LZF)
